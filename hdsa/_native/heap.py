"""The C library's heap."""

import ctypes


def release_free_memory() -> None:
    """glibc keeps freed pieces of up to 32 MB, which add up to a tenth of a large run's memory."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)

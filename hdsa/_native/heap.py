"""The C library's heap."""

import ctypes

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def keep_free_memory() -> None:
    """Let glibc reuse freed blocks, since a fresh page costs more than most work done on it.

    This lasts for the whole process, so it is for the command line alone.
    """
    if option := getattr(ctypes.CDLL(None), "mallopt", None):
        option(_M_MMAP_THRESHOLD, 32 << 20)
        option(_M_TRIM_THRESHOLD, 256 << 20)


def release_free_memory() -> None:
    """glibc keeps freed pieces of up to 32 MB, which add up to a tenth of a large run's memory."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)

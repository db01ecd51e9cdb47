"""Digests of arrays whose rows are spread over ranks, by which a checkpoint knows its input."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hdsa._collective.rows import Array, Route, from_all, is_alone


class Fingerprints:
    """They are the same on any number of ranks, and no rank sees more than its share for them."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        # By what a message would call the input.
        self.digests: dict[str, str] = {}
        # All that was read of these is in the digests, so nobody has to read them whole.
        self.files: set[Path] = set()

    def add(self, label: str, *columns: Array, text: str = "") -> None:
        """Take in the rows of all ranks, in any order and however often repeated. Collective."""
        hashes = _row_hashes(each for block in columns for each in _columns_of(block))
        if not is_alone(self._comm):
            hashes = Route((hashes % self._comm.size).astype(np.int64), self._comm).send(hashes)
        hashes.sort()  # Many times faster than np.unique, which would hash them again.
        own = int(hashes[:1].sum()) + int(hashes[1:][hashes[1:] != hashes[:-1]].sum())
        checksum = sum(from_all(self._comm, own)) % 2**64
        content = f"{self.digests.get(label, '')} {checksum} {text}"
        self.digests[label] = hashlib.sha256(content.encode(errors="replace")).hexdigest()

    def add_object(self, key: str, *columns: Array) -> None:
        """What a Python object gave, at this key of the study. Collective."""
        label = f"the Python object at {key}" if key else "a Python object of the problem"
        self.add(label, *columns)


def _columns_of(block: Array) -> Array:
    return block.reshape(len(block), int(np.prod(block.shape[1:]))).T


def _row_hashes(columns: Iterable[Array]) -> Array:
    hashes: Any = np.uint64(0)
    for column in columns:
        # Dropping the last bits hides the rounding, which depends on the partition.
        words = (column.astype(float) + 0.0).view(np.uint64) + np.uint64(1 << 11) >> np.uint64(12)
        hashes = hashes ^ words
        for _ in range(2):
            hashes *= np.uint64(0x9E3779B97F4A7C15)
            hashes ^= hashes >> np.uint64(29)
    return hashes

"""Finished columns on disk, so that a killed job need not compute them again."""

import math
from pathlib import Path

import numpy as np

from hdsa._collective import on_root, together, write_npy
from hdsa._operators import Array, Block, Comm, Layout
from hdsa._parallel.halo import Halo
from hdsa._parallel.ranks import Ranks


class Checkpoint:
    """Blocks of columns, filed by name, in an order of rows that holds on any number of ranks.

    `order` says where each local row goes, for a layout that follows the mesh partition. A column
    is saved with a fingerprint of the input that gave it, and is restored only for that input.
    All methods but `save` are collective over all ranks.
    """

    def __init__(self, folder: Path, ranks: Ranks) -> None:
        self._folder, self.ranks = folder, ranks

    def save(
        self, name: str, columns: Array, fingerprints: Array, block: Block, order: Halo | None
    ) -> None:
        """Collective over the one group that computed the block."""
        group, stem = self.ranks.group, f"{name}.{columns[0]}"
        index = self._folder / f"{stem}.index.npy"
        on_root(group, lambda: index.unlink(missing_ok=True))
        rows = block if order is None else order.add_up(np.asarray(block))
        write_npy(self._folder / f"{stem}.rows.npy", rows, group)
        table = np.column_stack([columns, _checksums(rows, group), fingerprints])
        on_root(group, lambda: _seal(index, table))

    def restore(
        self, name: str, fingerprints: Array, into: Block, layout: Layout, order: Halo | None
    ) -> Array:
        """Fill the saved columns of `into`, and return the numbers of those still missing."""
        missing = np.ones(len(fingerprints), dtype=bool)
        local = (layout if order is None else order.layout).local
        found = on_root(self.ranks.world, lambda: self._matches(name, fingerprints))
        for path, positions, columns, checksums in found:
            with together(self.ranks.world):
                rows = _read_rows(path, local)[:, positions]
            is_whole = np.array_equal(_checksums(rows, self.ranks.group), checksums)
            if not all(self.ranks.across.allgather(is_whole)):
                continue  # A node crashed before its share reached the disk.
            into[:, columns] = rows if order is None else order.fetch(rows)
            missing[columns] = False
        return np.flatnonzero(missing)

    def _matches(self, name: str, fingerprints: Array) -> list[tuple[Path, Array, Array, Array]]:
        """For each file: which of its columns are wanted, as which, and their checksums."""
        found = []
        for index in sorted(self._folder.glob(f"{name}.*.index.npy")):
            rows = index.with_name(index.name.replace(".index.", ".rows."))
            try:
                table = np.load(index)
                np.load(rows, mmap_mode="r")
            except (OSError, ValueError, EOFError):
                continue  # Cut short by a crash of the node; these columns are computed again.
            columns, saved = table[:, 0].astype(int), table[:, 2:]
            if saved.shape[1] != fingerprints.shape[1]:
                continue
            wanted = fingerprints[np.minimum(columns, len(fingerprints) - 1)]
            agree = np.linalg.norm(saved - wanted, axis=1) <= 1e-8 * np.linalg.norm(wanted, axis=1)
            positions = np.flatnonzero(agree & (columns < len(fingerprints)))
            found.append((rows, positions, columns[positions], table[positions, 1]))
        return found


def _read_rows(path: Path, rows: slice) -> Array:
    """Through a mapping, the system would read ahead into the other ranks' rows."""
    stored = np.load(path, mmap_mode="r")
    shape, start = (rows.stop - rows.start, stored.shape[1]), rows.start * stored.strides[0]
    values = np.fromfile(path, stored.dtype, math.prod(shape), offset=stored.offset + start)
    return values.reshape(shape)


def _checksums(rows: Array, comm: Comm) -> Array:
    """Of each column's bits, whatever the partition. They fit a float exactly. Collective."""
    own = np.asarray(rows, dtype=float).view(np.uint64).sum(axis=0)
    sums = np.sum(comm.allgather(own), axis=0)
    return ((sums ^ sums >> np.uint64(32)) & np.uint64(2**52 - 1)).astype(float)


def _seal(index: Path, table: Array) -> None:
    """The index appears last, and at once: a block without one was never finished."""
    partial = index.with_suffix(".partial.npy")
    np.save(partial, table)
    partial.replace(index)

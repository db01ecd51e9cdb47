"""Finished columns on disk, so that a killed job need not compute them again."""

from pathlib import Path

import numpy as np

from hdsa._collective import on_root, together, write_npy
from hdsa._operators import Array, Block, Layout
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
        on_root(group, lambda: _seal(index, np.column_stack([columns, fingerprints])))

    def restore(
        self, name: str, fingerprints: Array, into: Block, layout: Layout, order: Halo | None
    ) -> Array:
        """Fill the saved columns of `into`, and return the numbers of those still missing."""
        missing = np.ones(len(fingerprints), dtype=bool)
        local = (layout if order is None else order.layout).local
        found = on_root(self.ranks.world, lambda: self._matches(name, fingerprints))
        for path, positions, columns in found:
            with together(self.ranks.world):
                rows = np.load(path, mmap_mode="r")[local, positions]
            into[:, columns] = rows if order is None else order.fetch(rows)
            missing[columns] = False
        return np.flatnonzero(missing)

    def _matches(self, name: str, fingerprints: Array) -> list[tuple[Path, Array, Array]]:
        """For each file: which of its columns are wanted, and as which columns."""
        found = []
        for index in sorted(self._folder.glob(f"{name}.*.index.npy")):
            rows = index.with_name(index.name.replace(".index.", ".rows."))
            try:
                table = np.load(index)
                np.load(rows, mmap_mode="r")
            except (OSError, ValueError, EOFError):
                continue  # Cut short by a crash of the node; these columns are computed again.
            columns, saved = table[:, 0].astype(int), table[:, 1:]
            wanted = fingerprints[np.minimum(columns, len(fingerprints) - 1)]
            agree = np.linalg.norm(saved - wanted, axis=1) <= 1e-8 * np.linalg.norm(wanted, axis=1)
            positions = np.flatnonzero(agree & (columns < len(fingerprints)))
            found.append((rows, positions, columns[positions]))
        return found


def _seal(index: Path, table: Array) -> None:
    """The index appears last, and at once: a block without one was never finished."""
    partial = index.with_suffix(".partial.npy")
    np.save(partial, table)
    partial.replace(index)

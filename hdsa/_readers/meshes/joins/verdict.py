"""What is mended, refused or warned of where cells do not join."""

from pathlib import Path
from typing import Any, Literal

import numpy as np

from hdsa._collective import from_all, least_in_parts, look_up, row_numbers, total
from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.meshes.data import CellKind, Coordinates, Indices, centres, whereabouts
from hdsa._readers.meshes.joins.overlaps import blocked_sides, folded_sides
from hdsa._readers.meshes.joins.patch import Patch
from hdsa._readers.meshes.joins.pinches import describe_pinches
from hdsa._readers.meshes.joins.seams import sewn, spots, twin_sides

type Seams = Literal["join", "open"] | None

_FRAGMENT = "In Gmsh, apply BooleanFragments or Coherence before meshing."
_SMOOTH = "From flopy, export with `smooth=True`, or import the model with `hdsa init --from`."


def join_cells(
    points: Coordinates,
    cells: Indices,
    kind: CellKind,
    seams: Seams,
    path: Path,
    notes: list[str],
    comm: Any,
) -> Indices:
    """The point that each point becomes. `cells` are sound, and in the files' order. Collective."""
    joints = _Joints(Patch(points, cells, kind, comm), seams, path, notes)
    same = joints.sew()
    if same is not None:
        del joints  # Two patches need not be held at once.
        joints = _Joints(Patch(points, look_up(same, cells, comm), kind, comm), seams, path, notes)
    joints.refuse_folds()
    apart = np.concatenate([joints.slits(), joints.unmatched_sides(is_sewn=same is not None)])
    joints.report_pinches(apart)
    joints.report_pieces(apart)
    return row_numbers(len(points), comm) if same is None else same


class _Joints:
    """Each rank finds what lies in its own tile, and all ranks come to one verdict."""

    def __init__(self, patch: Patch, seams: Seams, path: Path, notes: list[str]) -> None:
        self._patch, self._sides, self._comm = patch, patch.sides, patch.comm
        self._seams, self._path, self._notes = seams, path, notes
        self._spots = spots(patch.points, patch.sides)
        twins = twin_sides(patch.sides, self._spots)
        self._twins = twins[patch.owns(patch.sides.nodes[twins[:, 0]])]
        self._outer = patch.own_sides(patch.sides.outer)
        self._single = np.setdiff1d(self._outer, twins)

    def sew(self) -> Indices | None:
        """Unless told, join what would fall apart: a slit that ends within a piece is meant."""
        patch, twins = self._patch, self._twins
        if self._seams is None:
            pieces = patch.pieces[self._sides.cell_of(twins)]
            twins = twins[pieces[:, 0] != pieces[:, 1]]
        if self._seams == "open" or not self._total(twins):
            return None
        # Some programs give every cell its own points, which says nothing of slits.
        is_habit = self._total(twins) > max(self._shared_count(), 1)
        self._tell(
            f"cells met without sharing their nodes at {self._count(twins[:, 0])}, and are joined.",
            "If the seam is meant as a sealed wall, set `seams: open` under `mesh`; "
            "`seams: join` confirms the joining.",
            is_expected=is_habit or self._seams == "join",
        )
        parts = sewn(self._sides, twins, self._spots)
        return patch.vertices.least(
            least_in_parts(patch.point_ids, parts, patch.vertices, self._comm)
        )

    def refuse_folds(self) -> None:
        folded = self._patch.own_sides(folded_sides(self._patch.points, self._sides))
        if self._total(folded):
            raise InputError(
                f"{self._path}: cells overlap, as two lie behind the same face of "
                f"{self._count(folded)}. A cell is inverted there, by a node that was moved past "
                "its neighbours, or a part is meshed twice. Remesh there."
            )

    def slits(self) -> Indices:
        if self._total(self._twins):
            self._tell(
                f"the mesh has a slit, with coincident nodes on its two faces, of "
                f"{self._count(self._twins[:, 0])}. It is left open, as a boundary.",
                "Set `seams: join` under `mesh` to close it, or `seams: open` if it is meant.",
                is_expected=self._seams == "open",
            )
        return self._twins.ravel()

    def unmatched_sides(self, is_sewn: bool) -> Indices:
        sides, is_meant = self._sides, self._seams == "open"
        against, within = blocked_sides(self._patch.points, sides, self._single)
        from_flopy = sides.kind.name == "hexahedron" and self._path.suffix in (".vtu", ".vtk")
        remedy = (
            f"Remesh so that neighbours share whole sides. {_SMOOTH if from_flopy else _FRAGMENT}"
        )
        if self._total(within):
            fault = f"cells overlap: other cells cover {self._count(within, 'outer ')}."
            if not is_meant:
                raise InputError(
                    f"{self._path}: {fault} {remedy} If these are the faces of a curved slit, "
                    "set `seams: open` under `mesh`."
                )
            self._tell(fault, "The overlap counts twice.", is_expected=False)
        if walls := self._total(against):
            fault = (
                "the mesh has hanging nodes: cells lie against others whose nodes do not match, at "
                f"{self._count(against)}. These count as boundary, so they act as a wall."
            )
            remedy += " If the wall is meant, set `seams: open` under `mesh`."
            # Nobody means a seam that is half joined, or more walls than joints.
            if (is_sewn or walls > self._shared_count()) and not is_meant:
                raise InputError(f"{self._path}: {fault} {remedy}")
            self._tell(fault, remedy, is_expected=is_meant)
        return np.concatenate([against, within])

    def report_pinches(self, apart: Indices) -> None:
        """Not at the sides that are already known to be `apart`."""
        patch, nodes = self._patch, self._sides.nodes
        on_rim = patch.marks(nodes[self._outer]) & ~patch.marks(nodes[apart])
        if pinches := describe_pinches(patch, on_rim):
            self._tell(
                pinches, "Remesh so that the cells share a side, or no node.", is_expected=False
            )

    def report_pieces(self, apart: Indices) -> None:
        """Unless the sides that are known to be `apart` account for all of them."""
        patch, cells = self._patch, self._sides.cells
        is_own = patch.owns(cells)
        seen, counts = map(self._of_all, np.unique(patch.pieces[is_own], return_counts=True))
        labels, positions = np.unique(seen, return_inverse=True)
        sizes = np.bincount(positions, counts).astype(int)
        loose = ~np.isin(labels, self._of_all(np.unique(patch.pieces[self._sides.cell_of(apart)])))
        if len(labels) > 1 and loose.any():
            least = np.flatnonzero(loose)[sizes[loose].argmin()]
            places = centres(patch.points, cells[is_own & (patch.pieces == labels[least])])
            self._tell(
                f"the mesh is in {len(labels):,} separate pieces, which share no side. One "
                f"has {sizes[least]:,} cell(s) {whereabouts(places, self._comm)}.",
                "If they should touch, close the gap; if not, set `seams: open` under `mesh`.",
                is_expected=self._seams == "open",
            )

    def _of_all(self, few: Indices) -> Indices:
        return np.concatenate(from_all(self._comm, few))

    def _total(self, sides: Indices) -> int:
        return int(total(self._comm, len(sides)))

    def _shared_count(self) -> int:
        return self._total(self._patch.own_sides(self._sides.repeated))

    def _count(self, sides: Indices, sort: str = "") -> str:
        places = centres(self._patch.points, self._sides.nodes[sides])
        return f"{self._total(sides):,} {sort}side(s) {whereabouts(places, self._comm)}"

    def _tell(self, fact: str, remedy: str, *, is_expected: bool) -> None:
        if is_expected:
            self._notes.append(f"{self._path.name}: {fact}")
        else:
            warn(f"{self._path.name}: {fact} {remedy}")

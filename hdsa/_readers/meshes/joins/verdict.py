"""What is mended, refused or warned of where cells do not join."""

from pathlib import Path
from typing import Literal

import numpy as np

from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.meshes.data import CellKind, Coordinates, Indices, whereabouts
from hdsa._readers.meshes.joins.overlaps import blocked_sides, centres, folded_sides
from hdsa._readers.meshes.joins.pinches import describe_pinches, pinched_vertices
from hdsa._readers.meshes.joins.seams import sewn, spots, twin_sides
from hdsa._readers.meshes.joins.sides import Sides

type Seams = Literal["join", "open"] | None

_FRAGMENT = "In Gmsh, apply BooleanFragments or Coherence before meshing."
_SMOOTH = "From flopy, export with `smooth=True`, or import the model with `hdsa init --from`."


def join_cells(
    points: Coordinates, cells: Indices, kind: CellKind, seams: Seams, path: Path, notes: list[str]
) -> Indices:
    """The point that each point becomes. `cells` are sound, and in the files' order."""
    joints = _Joints(points, Sides(cells, kind), seams, path, notes)
    same = joints.sew()
    joints.refuse_folds()
    apart = np.concatenate([joints.slits(), joints.unmatched_sides()])
    joints.report_pinches(apart)
    joints.report_pieces(apart)
    return same


class _Joints:
    def __init__(
        self, points: Coordinates, sides: Sides, seams: Seams, path: Path, notes: list[str]
    ) -> None:
        self._points, self._sides, self._seams = points, sides, seams
        self._path, self._notes = path, notes
        self._is_sewn = False
        self._spots = spots(points, sides)
        self._twins = twin_sides(sides, self._spots)

    def sew(self) -> Indices:
        """Unless told, join what would fall apart: a slit that ends within a piece is meant."""
        sides, twins = self._sides, self._twins
        if self._seams is None:
            pieces = sides.pieces[sides.cell_of(twins)]
            twins = twins[pieces[:, 0] != pieces[:, 1]]
        if self._seams == "open" or not len(twins):
            return np.arange(len(self._points))
        # Some programs give every cell its own points, which says nothing of slits.
        is_habit = len(twins) > max(len(sides.repeated), 1)
        self._tell(
            f"cells met without sharing their nodes at {self._count(twins[:, 0])}, and are joined.",
            "If the seam is meant as a sealed wall, set `seams: open` under `mesh`; "
            "`seams: join` confirms the joining.",
            is_expected=is_habit or self._seams == "join",
        )
        same = sewn(sides, twins, self._spots)
        self._sides, self._is_sewn = Sides(same[sides.cells], sides.kind), True
        self._twins = twin_sides(self._sides, self._spots)
        return same

    def refuse_folds(self) -> None:
        if len(folded := folded_sides(self._points, self._sides)):
            raise InputError(
                f"{self._path}: cells overlap, as two lie behind the same face of "
                f"{self._count(folded)}. A cell is inverted there, by a node that was moved past "
                "its neighbours, or a part is meshed twice. Remesh there."
            )

    def slits(self) -> Indices:
        if len(self._twins):
            self._tell(
                f"the mesh has a slit, with coincident nodes on its two faces, of "
                f"{self._count(self._twins[:, 0])}. It is left open, as a boundary.",
                "Set `seams: join` under `mesh` to close it, or `seams: open` if it is meant.",
                is_expected=self._seams == "open",
            )
        return self._twins.ravel()

    def unmatched_sides(self) -> Indices:
        sides, is_meant = self._sides, self._seams == "open"
        against, within = blocked_sides(self._points, sides, np.setdiff1d(sides.outer, self._twins))
        from_flopy = sides.kind.name == "hexahedron" and self._path.suffix in (".vtu", ".vtk")
        remedy = (
            f"Remesh so that neighbours share whole sides. {_SMOOTH if from_flopy else _FRAGMENT}"
        )
        if len(within):
            fault = f"cells overlap: other cells cover {self._count(within, 'outer ')}."
            if not is_meant:
                raise InputError(
                    f"{self._path}: {fault} {remedy} If these are the faces of a curved slit, "
                    "set `seams: open` under `mesh`."
                )
            self._tell(fault, "The overlap counts twice.", is_expected=False)
        if len(against):
            fault = (
                "the mesh has hanging nodes: cells lie against others whose nodes do not match, at "
                f"{self._count(against)}. These count as boundary, so they act as a wall."
            )
            remedy += " If the wall is meant, set `seams: open` under `mesh`."
            # Nobody means a seam that is half joined, or more walls than joints.
            if (self._is_sewn or len(against) > len(sides.repeated)) and not is_meant:
                raise InputError(f"{self._path}: {fault} {remedy}")
            self._tell(fault, remedy, is_expected=is_meant)
        return np.concatenate([against, within])

    def report_pinches(self, apart: Indices) -> None:
        """Not at the sides that are already known to be `apart`."""
        sides = self._sides
        rim = np.setdiff1d(sides.nodes[sides.outer], sides.nodes[apart])
        if len(pinched := pinched_vertices(sides.cells, sides.kind, rim)):
            remedy = "Remesh so that the cells share a side, or no node."
            self._tell(describe_pinches(self._points[pinched]), remedy, is_expected=False)

    def report_pieces(self, apart: Indices) -> None:
        """Unless the sides that are known to be `apart` account for all of them."""
        sides = self._sides
        labels, sizes = np.unique(sides.pieces, return_counts=True)
        loose = ~np.isin(labels, sides.pieces[sides.cell_of(apart)])
        if len(labels) > 1 and loose.any():
            piece = sides.cells[sides.pieces == labels[loose][sizes[loose].argmin()]]
            self._tell(
                f"the mesh is in {len(labels):,} separate pieces, which share no side. One "
                f"has {len(piece):,} cell(s) {whereabouts(centres(self._points, piece))}.",
                "If they should touch, close the gap; if not, set `seams: open` under `mesh`.",
                is_expected=self._seams == "open",
            )

    def _count(self, sides: Indices, sort: str = "") -> str:
        places = centres(self._points, self._sides.nodes[sides])
        return f"{len(sides):,} {sort}side(s) {whereabouts(places)}"

    def _tell(self, fact: str, remedy: str, *, is_expected: bool) -> None:
        if is_expected:
            self._notes.append(f"{self._path.name}: {fact}")
        else:
            warn(f"{self._path.name}: {fact} {remedy}")

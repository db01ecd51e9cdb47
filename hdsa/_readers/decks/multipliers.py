"""What a deck puts between its permeabilities and the flow: NTG, multipliers and faults."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from hdsa._errors import InputError
from hdsa._progress import warn
from hdsa._readers.decks.arrays import PERMEABILITIES, Array, Arrays, Flags
from hdsa._readers.decks.keywords import Record
from hdsa._readers.text import Shape, quoted, spell

# The factor that stands for 0, since a permeability must be positive.
SEALED = 1e-8
_FACES = {"X": 0, "I": 0, "Y": 1, "J": 1, "Z": 2, "K": 2}
# These change the flow, and have no counterpart in a permeability.
_UNAPPLIED_ARRAYS = ("TRANX", "TRANY", "TRANZ", "PERMXY", "PERMYZ", "PERMZX", "MINPVV")
_UNAPPLIED_KEYWORDS = ("PINCH", "MINPV", "MINPORV", "CARFIN", "RADFIN", "COARSEN", "THPRES")
_UNAPPLIED_RECORDS = ("NNC", "EDITNNC", "EDITNNCR", "MULTREGT", "AQUCON", "AQUANCON")


class Multipliers:
    """Factors on the permeabilities that give the deck's resistance to flow along each axis.

    A multiplier m on a face divides the resistance of the half cells on both sides of it by m.
    """

    def __init__(self, arrays: Arrays, active: Flags | None, path: Path) -> None:
        self._arrays, self._path, self.active = arrays, path, active
        self._left_out = list(_unapplied(arrays))
        self._net = self._read(arrays, "NTG")
        if self._net is not None and np.any(self._net == 0):
            self.active = (self._net != 0) & (True if active is None else active)
        # By axis and keyword: the multiplier on the face between each cell and the next.
        self._faces: list[dict[str, Array]] = [{}, {}, {}]
        for section in _sections(arrays):
            for axis, name, values in self._on_faces(section):
                self._faces[axis][name] = self._faces[axis].get(name, 1.0) * values
        if self._left_out:
            listed = ", ".join(dict.fromkeys(self._left_out))
            warn(f"{path.name}: these may change the flow, and are not applied: {listed}.")

    def names(self, permeability: str) -> list[str]:
        """The keywords that change a face along its axis."""
        faces = self._faces[PERMEABILITIES.index(permeability)]
        return [name for name, values in faces.items() if np.any(values != 1)]

    def factor(self, permeability: str) -> Array | float:
        axis = PERMEABILITIES.index(permeability)
        factor: Array | float = 1.0 if self._net is None or axis == 2 else self._net
        if not (names := self.names(permeability)):
            return factor
        faces = np.moveaxis(np.prod([self._faces[axis][name] for name in names], axis=0), axis, 0)
        if self.active is not None:
            active = np.moveaxis(self.active, axis, 0)
            faces = np.where(active[:-1] & active[1:], faces, 1.0)
        if count := np.count_nonzero(faces != 1):
            sealed = np.count_nonzero(faces < SEALED)
            warn(
                f"{self._path.name}: the mesh has no multipliers on faces, so those of "
                f"{' and '.join(names)} on {count:,} face(s) go into {permeability} of the cells "
                "on both sides, with the same resistance across the pair."
                + (f" {sealed:,} sealed face(s) take the factor {SEALED:g}." if sealed else "")
            )
        resistance = np.pad(1 / faces.clip(SEALED), ((1, 1), (0, 0), (0, 0)), constant_values=1)
        return factor * np.moveaxis(2 / (resistance[:-1] + resistance[1:]), 0, axis)

    def _read(self, arrays: Arrays, name: str) -> Array | None:
        if name not in arrays:
            return None
        if arrays.refusal(name) or (len(arrays.shape) < 3 and name != "NTG"):
            self._left_out.append(f"{name} (by {arrays.refusal(name) or 'a grid of two axes'})")
            return None
        values = arrays.finite(name, self.active)
        values = values if self.active is None else np.where(self.active, values, 1.0)
        if values.min() < 0:
            raise InputError(f"{self._path}: {name} holds {values.min():g}. Give 0 or more.")
        return values

    def _on_faces(self, section: Arrays) -> Iterator[tuple[int, str, Array]]:
        for axis, letter in enumerate("XYZ"):
            for name, without_face in ((f"MULT{letter}", -1), (f"MULT{letter}-", 0)):
                if (values := self._read(section, name)) is not None:
                    yield axis, name, np.delete(values, without_face, axis)
        if section.keyword("MULTFLT") and len(section.shape) < 3:
            self._left_out.append("MULTFLT (by a grid of two axes)")
        elif section.keyword("MULTFLT"):
            for axis, values in enumerate(_fault_multipliers(self._arrays, section)):
                yield axis, "MULTFLT", values


def _sections(arrays: Arrays) -> list[Arrays]:
    """Within a section a multiplier replaces an earlier one; EDIT's multiply those of GRID."""
    names = [keyword.name for keyword in arrays.keywords]
    if "EDIT" not in names:
        return [arrays]
    edit = names.index("EDIT")
    return [Arrays(part, arrays.shape) for part in (arrays.keywords[:edit], arrays.keywords[edit:])]


def _unapplied(arrays: Arrays) -> Iterator[str]:
    yield from (name for name in _UNAPPLIED_ARRAYS if name in arrays)
    yield from (name for name in _UNAPPLIED_KEYWORDS if arrays.keyword(name))
    for name in _UNAPPLIED_RECORDS:
        bodies = [keyword.body for keyword in arrays.keywords if keyword.name == name]
        if count := sum(max(body.count("/") - 1, 0) for body in bodies):
            yield f"{name} ({count:,} records)"


def _fault_multipliers(arrays: Arrays, section: Arrays) -> list[Array]:
    segments = list(arrays.records("FAULTS"))
    factors = dict.fromkeys((segment.word(0) for segment in segments), 1.0)
    for record in section.records("MULTFLT"):
        named = [name for name in factors if fnmatchcase(name, record.word(0))]
        if not named or record.number(1, 1.0) < 0:
            raise InputError(
                f"{record.place}: MULTFLT needs a fault of FAULTS and a factor of 0 or more, not "
                f"{quoted(record.item(0))} and {record.item(1)}. Correct it, or read the deck "
                "that holds both."
            )
        factors |= dict.fromkeys(named, record.number(1, 1.0))
    # With the outer faces, which are dropped at the end.
    faces = [np.ones(tuple(np.add(arrays.shape, step))) for step in np.eye(3, dtype=int)]
    for segment in segments:
        axis, box = _segment(segment, arrays.shape)
        faces[axis][box] *= factors[segment.word(0)]
    return [np.delete(values, [0, -1], axis) for axis, values in enumerate(faces)]


def _segment(record: Record, shape: Shape) -> tuple[int, tuple[slice, ...]]:
    """The axis across a record of FAULTS, and its faces."""
    first, last = np.reshape([record.whole_number(index) for index in range(1, 7)], (3, 2)).T
    face = record.word(7)
    if face.rstrip("+-") not in _FACES or np.any((first < 1) | (first > last) | (last > shape)):
        raise InputError(
            f"{record.place}: a record of FAULTS needs six bounds inside the {spell(shape)} grid, "
            "and a face such as X or Y-. Correct it."
        )
    axis = _FACES[face[0]]
    shift = (np.arange(3) == axis) * (not face.endswith("-"))
    return axis, tuple(map(slice, first - 1 + shift, last + shift))

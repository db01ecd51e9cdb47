"""Space cut into one box for each rank, so that things that lie together meet on one rank."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hdsa._collective import is_alone, total
from hdsa._readers.meshes.data.mesh_data import Coordinates, Indices

# The cuts are placed by a sample of so many things for each rank, and so many at least.
_SAMPLE_PER_RANK, _SMALLEST_SAMPLE = 100, 20_000


@dataclass(frozen=True)
class _Cut:
    """What lies below `level` belongs to the lower side. A side is a further cut, or a rank."""

    axis: int
    level: float
    sides: tuple["_Cut | int", "_Cut | int"]


@dataclass(frozen=True)
class Tiles:
    """They fill all space, and hold about equally many of the things that they were made for."""

    _root: _Cut | int

    @classmethod
    def around(cls, lower: Coordinates, upper: Coordinates, comm: Any) -> Self:
        """For boxes with these corners. Collective."""
        if is_alone(comm):
            return cls(0)
        share = max(_SAMPLE_PER_RANK * comm.size, _SMALLEST_SAMPLE) / (total(comm, len(lower)) or 1)
        sample = np.random.default_rng(comm.rank).random(len(lower)) < share
        boxes = np.concatenate(comm.allgather(np.stack([lower[sample], upper[sample]], axis=1)))
        return cls(_bisected(boxes, range(comm.size)))

    def touching(self, lower: Coordinates, upper: Coordinates) -> tuple[Indices, Indices]:
        """Each pair of a box and a rank whose tile it reaches."""
        found, pending = [], [(self._root, np.arange(len(lower)))]
        while pending:
            side, rows = pending.pop()
            if isinstance(side, int):
                found.append((rows, np.full(len(rows), side)))
            elif len(rows) or not found:
                pending.append((side.sides[0], rows[lower[rows, side.axis] < side.level]))
                pending.append((side.sides[1], rows[~(upper[rows, side.axis] < side.level)]))
        rows, ranks = map(np.concatenate, zip(*found, strict=True))
        return rows, ranks

    def ranks_of(self, points: Coordinates) -> Indices:
        rows, ranks = self.touching(points, points)
        ordered = np.empty_like(ranks)
        ordered[rows] = ranks
        return ordered


def _bisected(boxes: NDArray[np.float64], ranks: range) -> _Cut | int:
    """Each cut runs where it splits the fewest boxes, which suits thin layers too."""
    if len(ranks) == 1 or not len(boxes):
        return ranks[0]
    middles, half = boxes.mean(axis=1), len(ranks) // 2
    levels = np.quantile(middles, half / len(ranks), axis=0)
    is_below = middles < levels
    split = ((boxes[:, 0] < levels) & (boxes[:, 1] >= levels)).sum(axis=0)
    axis = int(np.argmin(split + abs(is_below.sum(axis=0) - len(boxes) * half / len(ranks))))
    lower = _bisected(boxes[is_below[:, axis]], ranks[:half])
    return _Cut(axis, levels[axis], (lower, _bisected(boxes[~is_below[:, axis]], ranks[half:])))

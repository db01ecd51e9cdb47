"""The two levels of parallelism."""

from dataclasses import dataclass
from typing import Self

from hdsa._operators import Comm


@dataclass(frozen=True)
class Ranks:
    """All ranks, in equal groups. Each group holds the whole problem, distributed alike."""

    world: Comm
    group: Comm
    # The ranks that hold the same rows, one from each group.
    across: Comm

    @classmethod
    def split(cls, world: Comm, groups: int) -> Self:
        """Collective. Neighbouring ranks, which are likely to share a node, form a group."""
        group, place = divmod(world.rank, world.size // groups)
        return cls(world, world.Split(group, place), world.Split(place, group))

    @property
    def writes(self) -> bool:
        """Whether this rank is in the one group that writes files."""
        return bool(self.across.rank == 0)

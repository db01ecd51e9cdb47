"""The two levels of parallelism."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from mpi4py import MPI
from petsc4py import PETSc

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
        """Collective. Neighbouring ranks, which are likely to share a node, form a group.

        Each split is made once and kept. PETSc can free a dropped object only through its
        communicator, and after an error the traceback holds on to objects for a while.
        """
        splits = _splits(world)
        if groups not in splits:
            group, place = divmod(world.rank, world.size // groups)
            splits[groups] = cls(world, world.Split(group, place), world.Split(place, group))
        return splits[groups]

    @staticmethod
    def free_dropped_objects(world: Comm) -> None:
        """In parallel, PETSc only notes what Python drops, until all ranks meet. Collective."""
        for ranks in _splits(world).values():
            PETSc.garbage_cleanup(ranks.group)

    @property
    def writes(self) -> bool:
        """Whether this rank is in the one group that writes files."""
        return bool(self.across.rank == 0)


def _splits(world: Comm) -> dict[int, Any]:
    """By the number of groups. They are kept with the communicator, as MPI libraries do."""
    if world.Get_attr(_key()) is None:
        world.Set_attr(_key(), {})
    return world.Get_attr(_key())


@cache
def _key() -> int:
    return MPI.Comm.Create_keyval()

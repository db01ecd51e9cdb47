"""What every solver offers."""

from typing import Protocol

from hdsa._operators import Block


class Solver(Protocol):
    """Solves with one matrix, for which it was set up once."""

    @property
    def name(self) -> str:
        """Such as "direct (cholesky)"."""

    @property
    def is_direct(self) -> bool: ...

    @property
    def iterations(self) -> int:
        """The most that any column has taken."""

    def solve(self, block: Block, transpose: bool = False) -> Block:
        """Collective over the ranks that share the matrix."""

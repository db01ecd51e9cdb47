"""CG with algebraic multigrid for many right-hand sides at once, in compiled loops."""

from hdsa._solvers.amg.block_cg import BlockMultigrid

__all__ = ["BlockMultigrid"]

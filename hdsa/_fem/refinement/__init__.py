"""What a stated problem shows of how its indices behave on finer meshes."""

from hdsa._fem.refinement.growth import grows_under_refinement

__all__ = ["grows_under_refinement"]

"""States over many time steps, and the matrices that act on them one step at a time."""

from hdsa._optimality.trajectory.blocks import Side, StepBlock
from hdsa._optimality.trajectory.storage import MatrixFile, Shelf, Storage
from hdsa._optimality.trajectory.trajectory import Trajectory

__all__ = ["MatrixFile", "Shelf", "Side", "StepBlock", "Storage", "Trajectory"]

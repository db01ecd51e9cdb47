"""The output folder: writing it, and reading it back. Needs no DOLFINx."""

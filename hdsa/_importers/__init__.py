"""From another simulator's model to a study. Needs no DOLFINx."""

"""The keys of a study, validated. Needs no DOLFINx."""

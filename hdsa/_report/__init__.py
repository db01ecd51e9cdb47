"""The report and the ParaView script of an output folder. Needs no DOLFINx."""

"""From a problem in UFL to its Lagrangian and mass matrices. The only layer on DOLFINx."""

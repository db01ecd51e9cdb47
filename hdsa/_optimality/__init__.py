"""The optimality system: the optimum, solves with K, and D = ΠK⁻¹B. Knows no meshes."""

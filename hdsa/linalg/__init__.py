"""Randomized linear algebra in weighted inner products. Needs only NumPy and SciPy."""

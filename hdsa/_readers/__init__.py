"""Readers of the files that users bring: serial, NumPy only, and failing only with InputError."""

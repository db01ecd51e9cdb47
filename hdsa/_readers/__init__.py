"""Readers of the files that users bring: they need no MPI, and fail only with InputError."""

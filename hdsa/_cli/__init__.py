"""The command line. `python -m hdsa` and the `hdsa` script enter it at `main.main`."""

"""`python -m hdsa` is the `hdsa` command."""

from hdsa._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())

"""Passing on what NumPy, UFL or a user's problem warn of."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hdsa._progress import warn

# These say nothing about a result.
_FOR_PROGRAMMERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)


@contextmanager
def python_warnings_as_ours() -> Iterator[None]:
    """Whatever the user's filters let through in the body becomes a warning of the run."""
    show = warnings.showwarning

    def pass_on(message: Any, category: type[Warning], file: str, line: int, *rest: Any) -> None:
        if issubclass(category, _FOR_PROGRAMMERS):
            show(message, category, file, line, *rest)
        else:
            text = " ".join(str(message).split())
            warn(f"{Path(file).name}, line {line}: {category.__name__}: {text}")

    # Entering also makes Python forget that it has shown a warning in an earlier run.
    with warnings.catch_warnings():
        warnings.showwarning = pass_on  # type: ignore[assignment]
        yield

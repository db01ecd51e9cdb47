"""The two errors that hdsa raises on purpose, and help in wording them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave is wrong. The message names the place, the value and the remedy.

    `key` is the dotted study key at fault, where there is one. The command line exits with 2.
    A collective call raises it on every rank.
    """

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message, key)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class AnalysisError(RuntimeError):
    """The input was accepted, but no trustworthy result follows.

    The command line exits with 1. A collective call raises it on every rank.
    """


def not_converged(iterations: int, reason: str) -> AnalysisError:
    return AnalysisError(
        f"A linear solve did not converge in {iterations} iterations ({reason}). Set solver.method "
        "to direct, raise solver.max_iterations or solver.tolerance, or choose another "
        "preconditioner under solver.petsc."
    )


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Give `key` to any input error of the body that has none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.message, error.key or key) from None


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, and lists them all."""
    names = [str(entry) for entry in known]
    if not names:
        return "There are none to choose from."
    by_lower_case = {entry.lower(): entry for entry in names}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    return f"{hint}Choose from: {', '.join(names)}."

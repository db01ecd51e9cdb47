"""What optimising again gives."""

from dataclasses import dataclass

from hdsa._errors import AnalysisError, InputError
from hdsa._operators import Array
from hdsa._optimality.system import Point


@dataclass(frozen=True)
class Moved:
    """The optimum at another θ."""

    point: Point
    objective: float
    # For each constraint: −1 at its lower limit, 1 at its upper, 0 between.
    sides: Array
    # The objective at this θ under the nominal control; NaN unless it was asked for and found.
    kept_objective: float
    # Why the state under the nominal control was not found.
    kept_failure: AnalysisError | None = None


# An InputError says that the constraints cannot be met.
type Outcome = Moved | AnalysisError | InputError


def reason_of(error: AnalysisError | InputError) -> str:
    """What went wrong, without the advice that is meant for a nominal study."""
    text = error.message if isinstance(error, InputError) else str(error)
    return text.partition(". ")[0].removesuffix(".")

"""When each step ends, and which period it belongs to."""

from collections.abc import Sequence

import numpy as np

from hdsa._errors import InputError
from hdsa._operators import Array
from hdsa._settings import Time


class Timeline:
    """Arrays by step start with step 0, which is t = 0 and lies in the first period."""

    def __init__(self, settings: Time) -> None:
        self.settings, self.durations = settings, np.array(settings._durations)
        counts = settings._counts
        shares = [g ** np.arange(n) for g, n in zip(settings._growths, counts, strict=True)]
        parts = [
            span * each / each.sum() for span, each in zip(self.durations, shares, strict=True)
        ]
        # Steps that differ by rounding alone get one length, and so one factorisation.
        first: dict[str, float] = {}
        lengths = [first.setdefault(f"{each:.12e}", each) for each in np.concatenate(parts)]
        self.lengths = np.array([lengths[0], *lengths])
        self.steps = len(lengths)
        self.periods = np.append(0, np.repeat(np.arange(len(counts)), counts))
        # The last step of each period.
        self.ends = np.cumsum(counts)
        # Without the rounding of the sums, so that `t <= 0.3` holds at the end of 3 steps of 0.1.
        sums = np.cumsum([0, *lengths], dtype=np.longdouble)
        self.times = np.array([float(f"{each:.14e}") for each in sums.astype(float)])

    @property
    def is_regular(self) -> bool:
        """Whether all steps are equal, and all periods."""
        return not (np.ptp(self.lengths) or np.ptp(self.settings._counts))

    @property
    def edges(self) -> Array:
        """The times at which the periods start and end."""
        return self.times[np.append(0, self.ends)]

    def steps_at(self, times: Sequence[float], key: str) -> Array:
        wanted = np.asarray(times, dtype=float).ravel()
        steps = np.array([1 + np.argmin(abs(self.times[1:] - each)) for each in wanted], dtype=int)
        for time, step in zip(wanted, steps, strict=True):
            if not abs(self.times[step] - time) <= 1e-3 * self.lengths[step]:
                raise InputError(
                    f"no step ends at t = {time:.10g}; the nearest ends at "
                    f"{self.times[step]:.10g}. Change the time, or the steps.",
                    key,
                )
        if not len(steps) or np.any(np.diff(steps) <= 0):
            raise InputError("give one or more times, in order and each once.", key)
        return steps

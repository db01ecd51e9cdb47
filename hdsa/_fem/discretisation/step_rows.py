"""The rows h of one time step, and their places among those of all steps."""

import numpy as np
from scipy import sparse

from hdsa._fem.discretisation.rows import FormRows
from hdsa._fem.discretisation.step_unknowns import StepUnknowns
from hdsa._fem.model import Definition, History
from hdsa._optimality.system import Moment, Point, Rows


class StepRows(FormRows):
    """Each constraint and observation has the rows of one step after those of another.

    `numbers` and `factors` have a row for each level, and a column for each row of a step.
    """

    def __init__(self, stated: Definition, unknowns: StepUnknowns) -> None:
        super().__init__(stated, unknowns)
        first, times = unknowns.first, unknowns.stepping.timeline.times
        roots = [1.0] * len(stated.constraints) + [np.sqrt(o.weights) for o in stated.observations]
        histories = [each.history for each in stated.constraints]
        histories += [each.history for each in stated.observations]
        nothing = np.empty((len(times), 0))
        numbers, factors, slopes, lower, upper, count = [nothing], [nothing], [nothing], [], [], 0
        for history, root in zip(filter(None, histories), roots, strict=True):
            counts, width = history.factors > 0, history.lower.shape[1]
            places = np.maximum(np.cumsum(counts) - 1, 0)
            numbers.append(count + width * places[:, None] + np.arange(width))
            factors.append(np.repeat(history.factors[:, None], width, axis=1))
            slopes.append(np.broadcast_to(history.slopes, history.lower.shape))
            scale = root * history.factors[counts, None]
            lower.append((scale * history.lower[counts]).ravel())
            upper.append((scale * history.upper[counts]).ravel())
            count += width * int(counts.sum())
        self.numbers, self.factors = (
            np.hstack(numbers)[first:].astype(int),
            np.hstack(factors)[first:],
        )
        self._slopes = np.hstack(slopes)[first:, self._halo.ids]
        self._by_parameter = self._direct.get("parameter")
        self._moment: Point | None = None
        labels = [
            label if each.weights else f"{label}, t = {time:.6g}"
            for each in stated.constraints
            for time in times[_of(each.history).factors > 0]
            for label in each.labels
        ]
        self.all_limits = Rows(np.concatenate([[], *lower]), np.concatenate([[], *upper]), labels)
        is_sum = [bool(each.weights) for each in stated.constraints for _ in each.lower]
        # Which rows of a step may see the state.
        self.sees_state = ~np.array(is_sum + [False] * self.limits.observations, dtype=bool)

    def move_to(self, point: Point) -> None:
        super().move_to(point)
        if isinstance(point, Moment) and point is not self._moment:
            self._moment = point
            vars(self).pop("maps", None)
            if self._by_parameter is not None:
                slopes = sparse.diags_array(self._slopes[point.level], format="csr")
                self._direct["parameter"] = slopes @ self._by_parameter


def _of(history: History | None) -> History:
    if history is None:
        raise TypeError("in time, all rows have a history")
    return history

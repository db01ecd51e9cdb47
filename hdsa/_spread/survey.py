"""What candidate readings are worth to the decision, and a greedy plan of them.

A reading with derivative j removes ‖DCj‖²_H / 2(jᵀCj + noise²) of the regret. Each one that is
chosen takes a term of rank one off C, which is followed in the space of the candidates alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hdsa._indices import Derivative
from hdsa._operators import Array, Block, Operator
from hdsa._spread.effects import Curvature, Response, Spread
from hdsa._spread.prior import Prior

# Rows times columns of the derivatives that are held at once.
_MOST_ENTRIES = 2**24
# Candidates this close count as equal, so that rounding never chooses between mirror images.
_TIE = 1e-7
# A variance below this share of what it was at first is rounding.
_SPENT = 1e-10


@dataclass(frozen=True)
class Readings:
    """One set of candidates. Products are collective over all ranks."""

    # Of the readings by θ.
    derivative: Operator
    # The standard deviation of each.
    noise: Array
    # If they read an uncertain quantity: its name, and their weights on its parameters.
    direct: tuple[str, sparse.csr_array] | None = None


class Choice(NamedTuple):
    candidates: str
    number: int
    # The regret that is left.
    regret: float


class SurveyPlan(NamedTuple):
    # By set, the regret that each candidate removes on its own.
    worth: dict[str, Array]
    chosen: list[Choice]


def plan_survey(
    sets: dict[str, Readings],
    count: int,
    spread: Spread,
    of: Derivative,
    prior: Prior,
    curvature: Curvature,
) -> SurveyPlan:
    """Collective."""
    measured = [_measure(each, spread.response, of, prior) for each in sets.values()]
    variances = np.concatenate([variance for variance, _ in measured])
    if spread.response is None:
        coordinates = np.eye(len(variances))
        weighted = curvature(np.hstack([changes for _, changes in measured]))
    else:
        coordinates = np.hstack([each for _, each in measured]).T
        weighted = coordinates @ spread.response.curvature
    noise = np.concatenate([each.noise for each in sets.values()])
    pool = _Pool(coordinates, weighted, variances + noise**2, max(_SPENT, 10 * prior.error))
    places = [(name, number) for name, each in sets.items() for number in range(len(each.noise))]
    ends = np.cumsum([len(each.noise) for each in sets.values()])
    alone = dict(zip(sets, np.split(pool.worth(), ends[:-1]), strict=True))
    regret, chosen = spread.total.regret.value, []
    for step in range(count):
        best, worth = pool.best()
        name, number = places[best]
        regret = max(regret - worth, 0.0)
        chosen.append(Choice(name, number, float(regret)))
        if step + 1 < count:
            pool.take(best, _covariances(sets, sets[name].derivative, number, prior))
    return SurveyPlan(alone, chosen)


def _measure(
    readings: Readings, response: Response | None, of: Derivative, prior: Prior
) -> tuple[Array, Array]:
    """jᵀCj for each, and a column for each: DCj in the coordinates of `response`, or itself."""
    layout = prior.layout
    if readings.direct is not None and response is not None:
        derivative = readings.derivative
        coordinates = derivative.rows.gather(derivative.apply(response.modes))
        return prior.variances(*readings.direct), coordinates.T
    variances, columns = [], []
    for block in _derivatives(readings.derivative):
        images = prior.apply(block)
        variances.append(layout.dots(block, images))
        columns.append(
            of.apply(images, "survey") if response is None else layout.inner(response.modes, block)
        )
    return np.concatenate(variances), np.hstack(columns)


def _derivatives(derivative: Operator) -> Iterator[Block]:
    width = int(np.clip(_MOST_ENTRIES // derivative.columns.size, 8, 256))
    for start in range(0, derivative.rows.size, width):
        yield derivative.apply_transpose(derivative.rows.identity(slice(start, start + width)))


def _covariances(sets: dict[str, Readings], own: Operator, number: int, prior: Prior) -> Array:
    """Of every candidate with one of them, before any reading and without noise."""
    image = prior.apply(own.apply_transpose(own.rows.identity(np.array([number]))))
    operators = [each.derivative for each in sets.values()]
    return np.concatenate([each.rows.gather(each.apply(image))[:, 0] for each in operators])


class _Pool:
    """The candidates, given the readings taken so far. All ranks hold it alike."""

    def __init__(self, coordinates: Array, weighted: Array, variances: Array, spent: float) -> None:
        # Row c of `coordinates` stands for DCj_c, and its product with `weighted` for ‖DCj_c‖²_H.
        self._coordinates, self._weighted = np.array(coordinates), np.array(weighted)
        self._variances, self._floors = variances, spent * variances
        self._is_open = np.ones(len(variances), dtype=bool)
        self._taken: list[Array] = []

    def worth(self) -> Array:
        gains = np.maximum(np.einsum("ij,ij->i", self._coordinates, self._weighted), 0) / 2
        tells = self._variances > self._floors
        return np.divide(gains, self._variances, out=np.zeros_like(gains), where=tells)

    def best(self) -> tuple[int, float]:
        worth = np.where(self._is_open, self.worth(), -1)
        best = int(np.argmax(worth >= (1 - _TIE) * worth.max()))
        return best, float(worth[best])

    def take(self, chosen: int, covariances: Array) -> None:
        self._is_open[chosen] = False
        if self._variances[chosen] <= self._floors[chosen]:
            return
        std = np.sqrt(self._variances[chosen])
        column = (covariances - sum(each * each[chosen] for each in self._taken)) / std
        for rows in (self._coordinates, self._weighted):
            rows -= np.outer(column, rows[chosen] / std)
        self._variances = self._variances - column**2
        self._taken.append(column)

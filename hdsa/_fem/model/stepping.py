"""What a problem in time has stated about its steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from ufl.algorithms import extract_coefficients, extract_type

from hdsa._errors import InputError
from hdsa._fem.clock import Clock, Timeline
from hdsa._fem.geometry import Domain
from hdsa._fem.model.nominal_fields import NominalField
from hdsa._fem.state import Condition, StateSpace
from hdsa._operators import Array
from hdsa._settings import Time


@dataclass(frozen=True)
class Step:
    """What `Model.time` returns, for use in the residual of one step. Not collective."""

    previous: Any
    """The state at the start of the step. With several fields it is a tuple."""
    dt: Any
    """The length of the step."""
    t: Any
    """The time at the end of the step."""


@dataclass(frozen=True)
class History:
    """Some rows h through time. Each array has a row for each step, from step 0."""

    # The factor on the rows, or 0 where they do not count.
    factors: Array
    # Both limits of an observation are its data.
    lower: Array
    upper: Array
    # Of the data by their parameters.
    slopes: Array | float = 1.0


class Stepping:
    """Its methods are collective."""

    def __init__(self, settings: Time, state: StateSpace, domain: Domain) -> None:
        self._domain, self.timeline = domain, Timeline(settings)
        self.clock = Clock(self.timeline, domain.comm)
        self.previous = fem.Function(state.space)
        self.t, self.dt, self.is_last = (fem.Constant(domain.mesh, 1.0) for _ in range(3))
        # The values at t = 0, by field. Without any, the state starts steady.
        self.initial: dict[str, Condition] = {}
        # For each function of given values that varies, its array at a step.
        self.varying: dict[Any, Callable[[int], Array]] = {}
        self._step: int | None = None

    @property
    def steps(self) -> range:
        return range(1, self.timeline.steps + 1)

    def go_to(self, step: int) -> None:
        if step == self._step:
            return
        self.t.value, self.dt.value = self.timeline.times[step], self.timeline.lengths[step]
        self.is_last.value = float(step == self.timeline.steps)
        for function, values in self.varying.items():
            function.x.array[:] = values(step)
        self._step = step

    def moves(self, value: Any) -> bool:
        """Whether a UFL expression holds t, or a field that varies."""
        constants = extract_type(value, ufl.Constant)
        is_timed = self.t in constants or (self.dt in constants and np.ptp(self.timeline.lengths))
        return bool(is_timed) or not self.varying.keys().isdisjoint(extract_coefficients(value))

    def visit(self) -> Iterator[float]:
        """The time of each step, with the fields at their values there."""
        kept = {function: function.x.array.copy() for function in self.varying}
        for step in self.steps:
            self.go_to(step)
            yield float(self.timeline.times[step])
        for function, values in kept.items():
            function.x.array[:] = values
        self._step = None

    def field(self, at: Callable[[int], NominalField]) -> tuple[NominalField, Any]:
        """Checks every step. Returns the field at its largest, and the function that follows it."""
        cells, peaks = self._domain.source.cells, []
        for step in self.steps:
            try:
                peaks.append(abs(at(step).values).max(initial=0.0))
            except InputError as error:
                if error.key.endswith((".series", ".periods")):
                    raise
                when = f"at t = {self.timeline.times[step]:.10g}"
                raise InputError(f"{when}, {error.message}", error.key) from None
        largest = at(1 + int(np.argmax(cells.max(np.array(peaks)))))
        function = largest.function(self._domain)
        numbers = np.arange(largest.values.size, dtype=float).reshape(largest.values.shape)
        order = NominalField(numbers, largest.on_cells).function(self._domain).x.array.astype(int)
        self.varying[function] = lambda step: at(step).values.ravel()[order]
        return largest, function

    def table(self, steps: Sequence[int], row: Callable[[int], Array]) -> Array:
        """With those steps' rows. The others, which do not count, repeat the last."""
        rows = np.array([row(step) for step in steps])
        table = np.tile(rows[-1], (self.timeline.steps + 1, 1))
        table[list(steps)] = rows
        return table

    def counted(self, steps: Sequence[int]) -> Array:
        """1 at those steps, and otherwise 0."""
        return np.isin(np.arange(self.timeline.steps + 1), steps) * 1.0

"""Optima of a steady quadratic problem at several θ at once, with no new factor and no new Hessian.

Each step solves the nominal optimality system, limits included, for the residuals at θ. The
residuals come from the sparse blocks of K at θ, and all θ share each PDE solve as one block.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hdsa._operators import Array, Block
from hdsa._optimality.continuation.anderson import Anderson
from hdsa._optimality.continuation.moved import Moved
from hdsa._optimality.hessian import Blocks, Curvature, DenseHessian, Reduction
from hdsa._optimality.optimum import Optimum
from hdsa._optimality.subproblem import Programme, Step, dense_step
from hdsa._optimality.system import Lagrangian, Unknown, norm

_UNKNOWNS: tuple[Unknown, ...] = ("multiplier", "adjoint", "state", "control")
# The blocks of K on and above its diagonal that need not be zero.
_PAIRS = [(row, column) for i, row in enumerate(_UNKNOWNS) for column in _UNKNOWNS[max(i, 2) :]]
_MOST_STEPS = 48
# A correction of this share of an unknown is rounding.
_ROUNDING = 1e-11


class _Sample:
    """The iterate at one θ, as its change from the nominal optimum.

    Its parts are those of `_UNKNOWNS`, and then the state under the nominal control.
    """

    def __init__(self, problem: Lagrangian, nominal: Optimum, parameter: Array) -> None:
        self._problem = problem
        self._start = start = replace(nominal.point, parameter=parameter)
        blocks = {pair: problem.block(*pair, start) for pair in _PAIRS}
        self._blocks = {pair: block for pair, block in blocks.items() if block is not None}
        self._first = {row: problem.gradient(row, start) for row in _UNKNOWNS[1:]}
        self._first["multiplier"] = problem.values(start)[problem.layouts["multiplier"].local]
        parts = [getattr(start, each) for each in (*_UNKNOWNS, "state")]
        self._ends = np.cumsum([len(part) for part in parts])
        self._change = np.zeros(self._ends[-1])
        self._sizes = self._norms(np.concatenate(parts))
        self._mixer: Anderson | None = None
        self.sides, self.least_error = nominal.sides, np.inf

    def _parts(self, vector: Array) -> list[Array]:
        return np.split(vector, self._ends[:-1])

    def _norms(self, vector: Array) -> Array:
        layout = self._problem.layouts["state"]
        return np.array([norm(layout, part) for part in self._parts(vector)])

    def value(self, unknown: Unknown) -> Array:
        return getattr(self._start, unknown) + self._parts(self._change)[_UNKNOWNS.index(unknown)]

    def residuals(self) -> dict[Unknown, Array]:
        """The derivatives of L. That by the multipliers is the value of the rows."""
        changes = dict(zip(_UNKNOWNS, self._parts(self._change), strict=False))
        found = dict(self._first)
        for (row, column), block in self._blocks.items():
            found[row] = found[row] + _times(block, changes[column])
            if row != column:
                found[column] = found[column] + _times(block.T, changes[row])
        return found

    def kept_residual(self) -> Array:
        block = self._blocks["adjoint", "state"]
        return self._first["adjoint"] + _times(block, self._parts(self._change)[-1])

    def advance(self, correction: Array, step: Step, tolerance: float) -> bool:
        """Returns whether it has arrived."""
        sizes, image = self._norms(correction), self._change + correction
        scales = self._norms(image) + _ROUNDING / tolerance * self._sizes
        error = np.max(sizes / np.where(scales > 0, scales, 1))
        self.least_error = min(self.least_error, error) if np.isfinite(error) else np.inf
        layout = self._problem.layouts["state"]
        pairs = zip(step.sides, self.sides, strict=True)
        has_turned = layout.max(any(np.any(new != old) for new, old in pairs))
        self.sides = step.sides
        if error <= tolerance or not np.isfinite(error):
            self._change = image
            return bool(error <= tolerance)
        if self._mixer is None:
            weights = 1 / np.where(scales > 0, np.maximum(scales, 1e-6 * self._sizes), np.inf)
            self._mixer = Anderson(np.repeat(weights, np.diff(self._ends, prepend=0)), layout)
        if has_turned:  # The iteration is affine only while the same limits bind.
            self._mixer.forget()
        self._change = self._mixer.next(self._change, correction)
        return False

    def moved(self, with_kept: bool) -> Moved:
        problem, start, held = self._problem, self._start, self.sides.controls
        values: dict[str, Array] = {unknown: self.value(unknown) for unknown in _UNKNOWNS}
        inside = np.clip(values["control"], problem.lower, problem.upper)
        values["control"] = np.select([held < 0, held > 0], [problem.lower, problem.upper], inside)
        point = replace(start, **values)
        kept = replace(start, state=start.state + self._parts(self._change)[-1])
        kept_objective = problem.objective(kept) if with_kept else np.nan
        return Moved(point, problem.objective(point), self.sides.constraints, kept_objective)


def suits_chord(problem: Lagrangian, nominal: Optimum) -> bool:
    has_all_rows = nominal.hessian.reduction.count == problem.layouts["multiplier"].size
    is_dense = isinstance(nominal.hessian, DenseHessian)
    return problem.steps is None and problem.is_quadratic and is_dense and has_all_rows


def chord_optima(
    problem: Lagrangian, nominal: Optimum, parameters: list[Array], tolerance: float, kept: bool
) -> list[Moved | None]:
    """None where θ is too far for it. `tolerance` is a share of the change from the nominal.

    Collective over a group.
    """
    found: list[Moved | None] = [None] * len(parameters)
    going = {place: _Sample(problem, nominal, each) for place, each in enumerate(parameters)}
    for count in range(_MOST_STEPS):
        if not going:
            break
        corrections, steps = _corrections(problem, nominal, list(going.values()), kept)
        for (place, sample), correction, step in zip(
            list(going.items()), corrections.T, steps, strict=True
        ):
            if step is not None and sample.advance(correction, step, tolerance):
                found[place] = sample.moved(kept)
            elif step is not None and sample.least_error <= 30 * tolerance ** (count / _MOST_STEPS):
                continue
            del going[place]
    return found


def _corrections(
    problem: Lagrangian, nominal: Optimum, samples: list[_Sample], with_kept: bool
) -> tuple[Block, list[Step | None]]:
    reduction, width = nominal.hessian.reduction, len(samples)
    residuals = [each.residuals() for each in samples]
    loads: Blocks = {row: np.column_stack([each[row] for each in residuals]) for row in _UNKNOWNS}
    pulled = _without_state_load(reduction, loads)
    slopes, values = reduction.condense(loads, width)
    changes, raised, steps = np.zeros(slopes.shape), np.zeros(values.shape), []
    for column, sample in enumerate(samples):
        known = problem.layouts["multiplier"].gather(sample.value("multiplier"))
        slope = slopes[:, column] - reduction.gradients @ known
        steps.append(step := _step(problem, nominal, sample, slope, values[:, column]))
        if step is not None:
            changes[:, column], raised[:, column] = step.change, step.multipliers - known
    moved: dict[Unknown, Any] = reduction.expand(changes, raised, loads=loads)
    moved["adjoint"] = moved["adjoint"] - pulled
    kept = np.zeros((problem.layouts["state"].local_size, width))
    if with_kept:
        kept = -reduction.states.solver.solve(np.column_stack([s.kept_residual() for s in samples]))
    return np.vstack([*(moved[unknown] for unknown in _UNKNOWNS), kept]), steps


def _without_state_load(reduction: Reduction, loads: dict[Unknown, Any]) -> Block | float:
    """Where G is stored, one solve does for `condense` and `expand`. Returns that solution."""
    if reduction.adjoints is None:
        return 0.0
    pulled = reduction.states.solver.solve(loads["state"], transpose=True)
    loads["control"], loads["state"] = loads["control"] - reduction.states.sources.T @ pulled, None
    return pulled


def _step(
    problem: Lagrangian, nominal: Optimum, sample: _Sample, slope: Array, values: Array
) -> Step | None:
    """None if the nominal model of the limits has no answer, though the true one may."""
    hessian, rows, layout = nominal.hessian, problem.rows, problem.layouts["control"]
    assert isinstance(hessian, DenseHessian)
    if not (np.isfinite(norm(layout, slope)) and np.isfinite(values).all()):
        return None
    control, reduction = sample.value("control"), hessian.reduction
    programme = Programme(
        Curvature(layout, reduction.hessian, reduction.gradients, rows.constraints),
        slope,
        lowest=problem.lower - control,
        highest=problem.upper - control,
        floor=rows.lower - values,
        ceiling=rows.upper - values,
        noise=rows.rounding(values),
        control=control,
    )
    step = dense_step(hessian, programme, sample.sides)
    return step if step is not None and step.is_exact else None


def _times(block: Any, vector: Array) -> Array:
    return (block @ vector[:, None])[:, 0]

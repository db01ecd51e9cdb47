"""Which way of making products, and which of making draws, suits a set of nodes."""

from collections.abc import Iterator
from math import prod
from typing import Protocol

import numpy as np

from hdsa._errors import AnalysisError
from hdsa._operators import Array
from hdsa._priors.circulant import GridSum, circulant_draws
from hdsa._priors.direct import CholeskyDraws, DirectSum, exact_rows
from hdsa._priors.kernels import Kernel
from hdsa._priors.lattice import Lattice
from hdsa._priors.multipole import MultipoleSum
from hdsa._priors.sparse_root import sparse_root_draws
from hdsa._priors.split import SplitSum, grid_shape
from hdsa._priors.waves import WaveDraws

# Up to so many nodes, the entries of C are used rather than an approximation.
_FEW = 4000
_WANTED_ERROR, _LARGEST_ERROR = 3e-4, 1e-3
_TOLERANCES = (5e-5, 1e-5, 2e-6)
# Steps in correlation lengths, each with the most grid points for a node: a fine grid if it is
# cheap, else a coarse one, and if that is too inaccurate the fine one after all.
_GRIDS = ((1 / 128, 1), (1 / 64, 2), (1 / 32, 4), (1 / 24, 32), (1 / 32, 32))
_LARGEST_GRID = 2**24


class Summation(Protocol):
    """Products with whole columns, on one rank. It pays to pass `least_width` of them at once."""

    name: str
    is_exact: bool
    least_width: int

    def multiply(self, block: Array) -> Array: ...


class Draws(Protocol):
    name: str

    def draw(self, random: np.random.Generator) -> Array: ...


def choose_summation(
    kernel: Kernel, nodes: Array, lattice: Lattice | None
) -> tuple[Summation, float]:
    """The first that is accurate enough, and its error."""
    for summation in _summations(kernel, nodes, lattice):
        error = 0.0 if summation.is_exact else _measure(summation, kernel, nodes)
        if error <= _WANTED_ERROR:
            break
    if not error <= _LARGEST_ERROR:
        raise AnalysisError(
            f"Products with the covariance of these {len(nodes)} nodes are off by {error:.0e}, "
            f"which is above {_LARGEST_ERROR:.0e}. Give the quantity a regular grid of nodes."
        )
    return summation, error


def choose_draws(kernel: Kernel, nodes: Array, lattice: Lattice | None) -> Draws:
    if lattice and (embedded := circulant_draws(kernel, lattice)):
        return embedded
    if len(nodes) <= _FEW:
        return CholeskyDraws(kernel, nodes)
    # Waves are least normal where they are shorter than the spacing, which is where C is sparse.
    return sparse_root_draws(kernel, nodes) or WaveDraws(kernel, nodes)


def _summations(kernel: Kernel, nodes: Array, lattice: Lattice | None) -> Iterator[Summation]:
    if lattice and (lattice.is_exact or len(nodes) > _FEW):
        yield GridSum(kernel, lattice)
    if len(nodes) <= _FEW:
        yield DirectSum(kernel, nodes)
    if kernel.bends_at_reach and np.linalg.norm(np.ptp(nodes, axis=0)) > kernel.reach:
        for step, points_per_node in _GRIDS:
            if prod(grid_shape(nodes, step)) <= min(points_per_node * len(nodes), _LARGEST_GRID):
                yield SplitSum(kernel, nodes, step, _TOLERANCES[0])
    for tolerance in _TOLERANCES:
        yield MultipoleSum(kernel, nodes, tolerance)


def _measure(summation: Summation, kernel: Kernel, nodes: Array) -> float:
    """The relative error of a product with random columns, in some of its rows."""
    random = np.random.default_rng(0)
    probes = random.standard_normal((len(nodes), 4))
    rows = random.choice(len(nodes), 512, replace=False)
    exact = exact_rows(kernel, nodes[rows], nodes, probes)
    return float(np.linalg.norm(summation.multiply(probes)[rows] - exact) / np.linalg.norm(exact))

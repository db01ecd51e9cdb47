"""Products with C and draws from it, against the kernels as the manual states them."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation
from scipy.stats import kurtosis
from support import launch

from hdsa import AnalysisError
from hdsa._priors import choice, correlation
from hdsa._priors.circulant import circulant_draws
from hdsa._priors.kernels import KERNELS
from hdsa._priors.lattice import find_lattice
from hdsa._priors.sparse_root import sparse_root_draws
from hdsa._priors.waves import WaveDraws
from hdsa.linalg import Layout

RHO = {
    "matern32": lambda r: (1 + np.sqrt(3) * r) * np.exp(-np.sqrt(3) * r),
    "exponential": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2)),
    "spherical": lambda r: np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
}
RANDOM = np.random.default_rng(0)
MAP = np.array([5e5, 5e6, 0])
COUNT = 4400


def grid(sizes, steps):
    return np.indices(sizes).reshape(len(sizes), -1).T * np.array(steps, float)


def some_of(points, share):
    return RANDOM.permutation(points)[: int(share * len(points))]


def turned(points, *degrees):
    return Rotation.from_euler("zx", degrees, degrees=True).apply(points)


def directions():
    vectors = RANDOM.normal(size=(COUNT, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def layers():
    """Eight layers that thicken downwards and to the east."""
    plan = RANDOM.random((COUNT // 8, 2))
    return np.vstack([np.c_[plan, z * (1 + plan[:, 0])] for z in 1e-3 * 1.7 ** np.arange(8)])


GRIDS = {
    "box": grid((13, 17, 6), (30, 20, 2)),
    "line": grid((1100, 1), (0.5, 1)),
    "flat boundary": grid((40, 1, 30), (10, 1, 1)) + MAP,
    "inactive cells": some_of(grid((20, 25, 5), (30, 20, 2)), 0.6) + MAP,
    "triangles' centroids": np.vstack([grid((25, 25), (9, 9)) + at for at in ((3, 6), (6, 3))]),
    "repeated nodes": np.tile(grid((30, 20), (10, 10)), (2, 1)),
    "turned": turned(some_of(grid((20, 25, 5), (30, 20, 2)), 0.8), 25, 0),
    "dipping plane": turned(grid((40, 30, 1), (10, 12, 1)), 25, 10),
}
SCATTERED = {
    "square": RANDOM.random((COUNT, 2)),
    "cube": RANDOM.random((COUNT, 3)),
    "graded": directions() * 10 ** RANDOM.uniform(-4, 0, (COUNT, 1)),
    "sphere": directions() / 2 + MAP,
    "layers": layers(),
}


def make(points, lengths, kernel="matern32"):
    return correlation(points, Layout.even(len(points)), lengths, kernel)


def dense(points, lengths, kernel, rows=slice(None)):
    scaled = (points - points[0]) / lengths
    return RHO[kernel](cdist(scaled[rows], scaled))


def product_error(operator, points, lengths, kernel):
    """Also holds the product to be symmetric."""
    block = np.random.default_rng(1).normal(size=(len(points), 6))
    product, rows = operator.apply(block), slice(0, None, 7)
    inner = block.T @ product
    np.testing.assert_allclose(inner, inner.T, rtol=0, atol=1e-12 * np.abs(inner).max())
    exact = dense(points, lengths, kernel, rows) @ block
    return np.linalg.norm(product[rows] - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize("kernel", RHO)
@pytest.mark.parametrize("count", [1, 50, 2100])
def test_few_nodes_are_exact(count, kernel):
    points, lengths = SCATTERED["cube"][:count], [0.5, 0.3, 0.1]
    operator = make(points, lengths, kernel)
    assert operator.error == 0
    assert product_error(operator, points, lengths, kernel) < 1e-13
    expected = dense(points, lengths, kernel, [count - 1, 0]).T
    np.testing.assert_allclose(operator.columns([count - 1, 0]), expected, atol=1e-14)
    assert operator.apply(np.empty((count, 0))).shape == (count, 0)


@pytest.mark.parametrize("kernel", RHO)
@pytest.mark.parametrize("name", GRIDS)
def test_grids_are_exact_by_fft(name, kernel):
    points = GRIDS[name]
    for scale in (0.1, 1, 1000):
        lengths = scale * np.array([90, 60, 5])[: points.shape[1]]
        operator = make(points, lengths, kernel)
        assert "FFT" in operator.method
        assert operator.error == 0
        assert product_error(operator, points, lengths, kernel) < 1e-11


@pytest.mark.parametrize("degrees", [0, 25])
def test_a_grid_with_rounded_coordinates_states_its_error(degrees):
    points = np.round(turned(grid((40, 30, 4), (100 / 3, 200 / 7, 2)), degrees, 0) + MAP, 3)
    operator = make(points, [200, 200, 5])
    assert "FFT on a grid of 40 x 30 x 4" in operator.method
    error = product_error(operator, points, [200, 200, 5], "matern32")
    assert error / 2 < operator.error < 2 * error < 1e-5


def test_one_node_off_the_grid_is_noticed():
    points = GRIDS["box"].copy()
    points[700, 0] += 1
    assert product_error(make(points, [90, 60, 5]), points, [90, 60, 5], "matern32") < 1e-13


@pytest.mark.parametrize("kernel", RHO)
@pytest.mark.parametrize(
    ("name", "lengths"),
    [
        ("square", [0.005, 0.005]),
        ("square", [0.4, 0.1]),
        ("cube", [0.15, 0.15, 0.15]),
        ("cube", [50, 50, 50]),
        ("graded", [0.3, 0.3, 0.3]),
        ("sphere", [0.8, 0.8, 0.8]),
        ("layers", [0.3, 0.3, 0.02]),
    ],
)
def test_scattered_nodes_are_within_the_stated_error(name, lengths, kernel):
    points = SCATTERED[name]
    operator = make(points, lengths, kernel)
    assert operator.error <= 3e-4
    assert product_error(operator, points, lengths, kernel) < 3 * operator.error + 1e-6


def test_an_inaccurate_sum_is_tightened_or_refused(monkeypatch):
    monkeypatch.setattr(choice, "_TOLERANCES", (0.1, 1e-5))
    assert make(SCATTERED["square"], [0.2, 0.2]).error < 1e-4
    monkeypatch.setattr(choice, "_TOLERANCES", (0.1,))
    with pytest.raises(AnalysisError, match="4400 nodes are off by"):
        make(SCATTERED["square"], [0.2, 0.2])


def test_spacing_is_per_axis():
    np.testing.assert_allclose(
        make(grid((5, 4, 3), (100, 100, 10)), [1, 2, 3]).spacing, [100, 100, 10]
    )
    np.testing.assert_allclose(make(GRIDS["flat boundary"], [9, 9, 9]).spacing, [10, np.inf, 1])
    assert np.all(make(np.ones((1, 2)), [1, 1]).spacing == np.inf)
    np.testing.assert_allclose(make(SCATTERED["square"][:900], [1, 1]).spacing, 1 / 30, rtol=0.6)


class Impulse:
    """In place of a generator: noise that is 1 in one place, which shows a column of the factor."""

    def __init__(self, place):
        self.place = place

    def standard_normal(self, shape):
        self.size = np.prod(shape)
        return np.eye(1, self.size, self.place).reshape(shape)


def covariance_of(draws):
    draws.draw(first := Impulse(0))
    factor = np.array([draws.draw(Impulse(place)) for place in range(first.size)])
    return factor.T @ factor


@pytest.mark.parametrize("kernel", RHO)
def test_factors_have_the_kernel_as_covariance(kernel):
    points = some_of(grid((9, 7), (0.6, 0.5)), 0.8)
    embedded = circulant_draws(KERNELS[kernel], find_lattice(points, np.ones(2)))
    np.testing.assert_allclose(covariance_of(embedded), dense(points, 1, kernel), atol=1e-4)
    rooted = sparse_root_draws(KERNELS[kernel], points)
    np.testing.assert_allclose(covariance_of(rooted), dense(points, 1, kernel), atol=5e-4)
    factored = choice.choose_draws(KERNELS[kernel], points / 100, None)
    np.testing.assert_allclose(covariance_of(factored), dense(points, 100, kernel), atol=1e-7)


def test_an_embedding_that_is_no_covariance_is_refused():
    lattice = find_lattice(grid((9, 7), (0.01, 0.01)), np.ones(2))
    assert circulant_draws(KERNELS["matern32"], lattice) is None


@pytest.mark.parametrize("kernel", RHO)
def test_waves_have_the_kernel_as_covariance(kernel):
    draws, random = WaveDraws(KERNELS[kernel], 3 * SCATTERED["layers"]), np.random.default_rng(2)
    lags = np.array([[0, 0, 0], [0.1, 0, 0], [0, 0.3, 0.4], [0.6, 0.6, 0], [0, 2, 0]])
    waves = (draws.waves(random) for _ in range(600))
    mean = np.mean([np.cos(lags @ vectors.T) @ variances for vectors, variances in waves], axis=0)
    np.testing.assert_allclose(mean, RHO[kernel](np.linalg.norm(lags, axis=1)), atol=3e-3)


@pytest.mark.parametrize("length", [0.02, 0.3, 20])
def test_sums_of_waves_are_normal_with_the_right_variance(length):
    points, random = SCATTERED["square"][:40], np.random.default_rng(3)
    draws = WaveDraws(KERNELS["exponential"], points / length)
    samples = np.array([draws.draw(random) for _ in range(600)])
    whitened = np.linalg.solve(np.linalg.cholesky(dense(points, length, "exponential")), samples.T)
    assert np.abs(whitened @ whitened.T / 600 - np.eye(40)).max() < 0.22
    assert abs(whitened.var() - 1) < 0.03
    assert abs(kurtosis(whitened.ravel())) < 0.12


@pytest.mark.parametrize(
    ("points", "length", "method"),
    [
        (SCATTERED["square"][:30], 0.1, "Cholesky"),
        (GRIDS["box"], 10, "circulant"),
        (SCATTERED["square"], 0.005, "sparse"),
        (SCATTERED["square"], 0.1, "waves"),
    ],
)
def test_a_draw_depends_on_its_seed_and_number_alone(points, length, method):
    operator = make(points, [length] * points.shape[1])
    assert method in operator.draw_method
    block = operator.draw(7, range(3))
    np.testing.assert_array_equal(operator.draw([7], [2, 0]), block[:, [2, 0]])
    for other in (block[:, [1]], operator.draw(8, [0]), operator.draw((7, 1), [0])):
        assert np.std(other - block[:, [0]]) > 0.5


def test_three_ranks_give_what_one_does():
    done = launch([sys.executable, Path(__file__).with_name("on_three_ranks.py")], ranks=3)
    assert done.returncode == 0, done.stderr

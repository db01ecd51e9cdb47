import numpy as np
import pytest
from readers.reader_tools import refused

from hdsa._priors.lognormal import gaussian_field

POINTS = np.random.default_rng(0).uniform(0, 1000, (4000, 2))


def field(points, seed=1):
    return gaussian_field(points, correlation_length=[4, 1], seed=seed)


def test_moments_and_correlation_lengths():
    values = field(POINTS)
    assert values.mean() == pytest.approx(0, abs=0.06)
    assert values.var() == pytest.approx(1, abs=0.08)
    for step in np.diag([4, 1]):
        assert np.mean(values * field(POINTS + step)) == pytest.approx(np.exp(-1), abs=0.12)
    assert np.mean(values * field(POINTS, seed=2)) == pytest.approx(0, abs=0.06)


def test_a_value_depends_only_on_its_point():
    np.testing.assert_array_equal(field(POINTS[:99])[:4:-3], field(POINTS[98:4:-3]))


def test_a_seed_keeps_its_field():
    np.testing.assert_allclose(
        field([[0, 0], [1.5, 2]]), [-0.29753340582, -1.578653114621], rtol=1e-9
    )


@pytest.mark.parametrize("lengths", [[0], [1, 1, 1], [np.nan, 1]])
def test_lengths_are_checked(lengths):
    with refused("correlation length"):
        gaussian_field(POINTS, correlation_length=lengths, seed=0)

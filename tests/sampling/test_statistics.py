"""The estimates and their errors, on laws whose moments are known."""

import numpy as np
import pytest
from scipy import stats

from hdsa._sampling import LinearModel, Samples, statistics


def repeated(count, function, fails=lambda xi: np.zeros(len(xi), bool), shared=False):
    """A row is one experiment: 500 of them, unless their failures need them to be run apart."""
    xi = np.random.default_rng(0).standard_normal((500, count))
    found = []
    for rows in np.split(xi, 500 if shared else 1):
        controls = np.where(fails(rows[0]), np.nan, function(rows))
        samples = Samples(controls, rows, controls[0], controls[0], rows[0] ** 2 / 2, rows[:0], {})
        linear = LinearModel(np.ones((len(rows), 1)), np.ones((1, 1)), np.eye(1))
        found.append(statistics(samples, linear).controls)
    return {key: np.hstack([each[key] for each in found]) for key in found[0]}


def assert_honest(figure, truth):
    value, error, _ = figure
    assert abs(value.mean() - truth) < 0.3 * value.std()
    assert 0.75 < np.sqrt(np.mean(error**2)) / value.std() < 1.35


@pytest.mark.parametrize("count", [12, 400])
def test_errors_are_the_scatter_of_the_estimates(count):
    law = stats.lognorm(0.2, scale=5)
    found = repeated(count, lambda xi: 5 * np.exp(0.2 * xi))
    truths = {"mean": law.mean(), "std": law.std()}
    if count > 100:
        truths |= {"q05": law.ppf(0.05), "q50": law.median(), "q95": law.ppf(0.95)}
    for key, truth in truths.items():
        assert_honest(found[key], truth)
    assert found["mean"][1].mean() < found["mean"][2].mean() / 4


def test_failures_do_not_bias_the_control_variate():
    found = repeated(200, lambda xi: xi, fails=lambda xi: xi > 1, shared=True)
    law = stats.truncnorm(-np.inf, 1)
    assert_honest(found["mean"], law.mean())
    assert_honest(found["std"], law.std())


def test_a_control_that_never_moves_has_no_spread():
    found = repeated(30, lambda xi: 0 * xi + 0.1)
    assert np.all(found["mean"][0] == 0.1) and not found["std"].any()

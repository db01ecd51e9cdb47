"""The estimates of the indices, against dense linear algebra."""

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator
from support import config, run

import hdsa


def mass(size):
    return (
        sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(size, size)).tocsr() / size
    )


class Known:
    """A dense D with given generalized singular values, in two quantities."""

    def __init__(self, spectrum, columns, weak=1.0):
        random, rows = np.random.default_rng(0), len(spectrum)
        self.S, self.T = mass(rows), sparse.block_diag([mass(columns // 2)] * 2).tocsr()
        left, right = (
            linalg.qr(random.standard_normal((n, rows)), mode="economic")[0]
            for n in (rows, columns)
        )
        whitened = (left * spectrum) @ right.T
        whitened[:, columns // 2 :] *= weak
        self.D = linalg.solve(linalg.cholesky(self.S.toarray()), whitened) @ linalg.cholesky(
            self.T.toarray()
        )
        self.index = np.sqrt(np.sum(self.D * (self.S @ self.D), axis=0) / self.T.diagonal())
        self.set_indices = [linalg.norm(half, 2) for half in np.hsplit(whitened, 2)]
        self.spectrum = linalg.svdvals(whitened)

    def analyze(self, **analysis):
        identity, half = sparse.eye_array(len(self.D)), self.D.shape[1] // 2
        quantities = {"strong": half, "weak": half}
        return hdsa.analyze_kkt(
            identity, self.D, identity, self.S, self.T, quantities=quantities, analysis=analysis
        )


def joined(result, array):
    return np.concatenate([getattr(each, array) for each in result.parameters.values()])


def products(result):
    return sum(result.summary["cost"]["applications"].values())


FLAT, DECAYING = np.linspace(1, 0.5, 80), 0.7 ** np.arange(80)


def test_exact_method():
    known = Known(FLAT, 200, weak=1e-3)
    result = known.analyze(method="exact")
    assert joined(result, "index") == pytest.approx(known.index, rel=1e-10)
    assert result.singular_values == pytest.approx(known.spectrum, rel=1e-10)
    assert [each.set_index for each in result.parameters.values()] == pytest.approx(
        known.set_indices
    )
    share = np.sum(known.spectrum[:12] ** 2) / np.sum(known.spectrum**2)
    assert result.summary["analysis"]["captured_share"] == pytest.approx(share)


def test_few_parameters_are_taken_column_by_column():
    D, identity = np.random.default_rng(0).standard_normal((900, 3)), sparse.eye_array(900)
    result = hdsa.analyze_kkt(identity, D, identity)
    assert products(result) == 3
    assert result.parameters["parameters"].index == pytest.approx(linalg.norm(D, axis=0))
    assert result.predict({"parameters": [1, 2, 3]}) == pytest.approx(D @ [1, 2, 3])


@pytest.mark.parametrize("spectrum", [FLAT, DECAYING], ids=["flat", "decaying"])
def test_intervals_hold_the_index_95_times_in_100(spectrum):
    known, held, squares = Known(spectrum, 120), [], []
    for seed in range(200):
        result = known.analyze(method="randomized", rank=4, oversampling=4, probes=12, seed=seed)
        held.append(
            (joined(result, "lower") <= known.index) & (known.index <= joined(result, "upper"))
        )
        squares.append(joined(result, "index") ** 2)
    assert 0.93 <= np.mean(held) <= 0.97
    assert np.mean(np.mean(squares, axis=0) / known.index**2) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("probes", [0, 16])
def test_a_weak_quantity_gets_its_own_set_index(probes):
    known = Known(FLAT, 200, weak=1e-3)
    result = known.analyze(method="randomized", rank=3, oversampling=3, probes=probes)
    found = [each.set_index for each in result.parameters.values()]
    assert found == pytest.approx(known.set_indices, rel=0.02)


def test_without_probes_the_plain_estimate_comes_with_bounds_and_a_warning():
    known = Known(FLAT, 200)
    result = known.analyze(method="randomized", probes=0)
    np.testing.assert_array_equal(joined(result, "index"), joined(result, "truncated"))
    assert np.all(
        (joined(result, "lower") <= known.index) & (known.index <= joined(result, "upper"))
    )
    assert "lower bounds" in result.summary["warnings"][0]


def test_a_sketch_that_holds_everything_is_exact():
    known = Known(FLAT[:10], 40)
    result = known.analyze(method="randomized")
    for array in ("index", "lower", "upper"):
        assert joined(result, array) == pytest.approx(known.index, rel=1e-9)


@pytest.mark.parametrize(
    ("spectrum", "tolerance", "most_products"),
    [
        (np.ones(900), 0.15, 600),
        (0.96 ** np.arange(900), 0.02, 500),
        (0.5 ** np.arange(900), 0.05, 170),
    ],
    ids=["flat: more probes", "slow decay: more rank", "fast decay: nothing more"],
)
def test_auto_meets_its_tolerance(monkeypatch, spectrum, tolerance, most_products):
    monkeypatch.setattr("hdsa._indices.auto._MOST_EXACT", 0)
    known = Known(spectrum, 1000, weak=0.1)
    result = known.analyze(tolerance=tolerance)
    assert result.summary["analysis"]["method"] == "randomized"
    assert products(result) <= most_products
    for found, truth in zip(result.parameters.values(), np.split(known.index, 2), strict=True):
        assert abs(found.index - truth).max() <= tolerance * truth.max()


def test_auto_turns_exact_when_probes_would_cost_more():
    known = Known(np.ones(360), 400)
    result = known.analyze(tolerance=0.1)
    assert "probes still needed" in result.summary["analysis"]["reason"]
    assert joined(result, "index") == pytest.approx(known.index, rel=1e-9)


def test_the_published_size(tmp_path):
    """One exact run gives D whole, on which the randomized estimate is then tried."""
    exact = run(config("darcy"), tmp_path)
    assert exact.summary["analysis"]["method"] == "exact"
    assert exact.summary["cost"]["pde_solves"] == 2 + 175 + 240
    line = sparse.diags_array([1.0, 4, 1], offsets=[-1, 0, 1], shape=(20, 20)).tolil()
    line[0, 0] = line[-1, -1] = 2
    face = sparse.kron(line, line) / (6 * 19) ** 2
    T = sparse.block_diag([sparse.kron(face, line) / (6 * 19), face, face]).tocsr()
    factors = {name: np.load(tmp_path / "factors" / f"{name}.npy") for name in ("U", "sigma", "TV")}
    D, S = (
        (factors["U"] * factors["sigma"]) @ factors["TV"].T,
        linalg.inv(factors["U"] @ factors["U"].T),
    )
    truth, identity = joined(exact, "index"), np.eye(240)
    counts = {name: len(each.index) for name, each in exact.parameters.items()}
    for seed in range(3):
        analysis = {"method": "randomized", "seed": seed}
        result = hdsa.analyze_kkt(
            identity, D, identity, (S + S.T) / 2, T, quantities=counts, analysis=analysis
        )
        found = joined(result, "index")
        assert result.summary["cost"]["applications"]["gsvd"] == 96
        assert products(result) <= 200
        assert np.median(abs(found / truth - 1)) <= 0.05
        assert len(np.intersect1d(np.argsort(found)[-100:], np.argsort(truth)[-100:])) >= 85
        for name, each in result.parameters.items():
            assert each.set_index == pytest.approx(exact.parameters[name].set_index, rel=0.02)
        assert "captures only" in result.summary["warnings"][0]


def logistic_system():
    """Of (u − 2)² + 0.0005 z² with u = s(θ₁z) + θ₂, in the order u, z, λ."""
    z, theta = 8.215594, 0.5
    s = 1 / (1 + np.exp(-theta * z))
    slope, bend, adjoint = s * (1 - s), s * (1 - s) * (1 - 2 * s), -2 * (s + 0.5 - 2)
    K = [[2, 0, 1], [0, 0.001 - adjoint * theta**2 * bend, -theta * slope], [1, -theta * slope, 0]]
    B = [[0, 0], [adjoint * (slope + theta * z * bend), 0], [z * slope, 1]]
    return np.array(K), np.array(B), np.array([[0.0, 1, 0]])


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, aslinearoperator])
def test_logistic_example_from_matrices(kind):
    result = hdsa.analyze_kkt(*map(kind, (*logistic_system(), np.eye(1), np.eye(2))))
    assert result.parameters["parameters"].index == pytest.approx([9.989541, 3.119877], abs=2e-6)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"B": np.ones((2, 2))}, hdsa.InputError, "Shape mismatch"),
        ({"K": np.triu(np.ones((3, 3)))}, hdsa.InputError, "not symmetric"),
        ({"K": np.ones((3, 3))}, hdsa.AnalysisError, "singular"),
        ({"K_inverse": lambda block: block}, hdsa.AnalysisError, "residual"),
        ({"quantities": {"a": 1}}, hdsa.InputError, "add up"),
        ({"T": mass(2), "quantities": {"a": 1, "b": 1}}, hdsa.InputError, "couples"),
        ({"analysis": {"rnk": 1}}, hdsa.InputError, "Did you mean 'rank'"),
    ],
)
def test_wrong_matrices(change, error, words):
    with pytest.raises(error, match=words):
        hdsa.analyze_kkt(
            **{**dict(zip(("K", "B", "Pi"), logistic_system(), strict=True)), **change}
        )

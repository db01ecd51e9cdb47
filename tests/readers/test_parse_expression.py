import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.reader_tools import mangle, refused, seeded

from hdsa import InputError
from hdsa._readers.expressions.expression import parse_condition, parse_expression

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.array([[0.25, 2.0], [3.0, -1.0]])
X, Y = POINTS.T


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2", [2, 2]),
        ("1 + 2*x^2", 1 + 2 * X**2),
        ("-2^-2 + z", [-0.25, -0.25]),
        ("exp(sin(pi*x))\n * log10(e)", np.exp(np.sin(np.pi * X)) * np.log10(np.e)),
        ("max(x, y, 2.5) − min(x,y)", [2.25, 4]),
        ("where(0 < x < 1 and not y < 0, 5, 7)", [5, 7]),
        ("(x > 0) + (y > 0)", [2, 1]),
        ("log(y)", [np.log(2), np.nan]),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(parse_expression(text)(POINTS), expected)


def test_variables():
    assert parse_expression("exp(x) + pi*z").variables == {"x", "z"}


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("9**9**9", "limit"),
        ("x + 1/0", "undefined"),
        ("1,5*x", "decimals"),
        ("max(0,5, x)", "decimals"),
        ("sin(x, y)", "1 argument"),
        ("2x", "products"),
        ("X", "Did you mean 'x'"),
        ("sine(x)", "Did you mean 'sin'"),
        ("np.sin(x)", "dots"),
        ("x[0]", "instead of x[0]"),
        ("x < 1 & y < 1", "`and`"),
        ("x == 1 or 2", "comparisons"),
        ("open('file')", "not a function"),
        ("lambda: 1", "only numbers"),
        pytest.param("9" * 400, "limit", id="huge"),
        pytest.param("x+" * 3000 + "x", "characters", id="long"),
        pytest.param("-" * 3900 + "x", "nested", id="deep"),
    ],
)
def test_refusals(text, phrase):
    with refused(phrase):
        parse_expression(text)


@pytest.mark.parametrize("origin", [0, 6.5e6])
@pytest.mark.parametrize("scale", [1, 1e4])
def test_conditions_forgive_rounding_and_no_more(origin, scale):
    edge = origin + 0.3 * scale
    x = np.array([origin, edge * (1 - 1e-14), edge * (1 + 1e-14), edge + 1e-3 * scale])
    points = np.column_stack([x, x])
    assert parse_condition(f"x == {edge}")(points).tolist() == [False, True, True, False]
    assert parse_condition(f"x <= {edge}")(points).tolist() == [True, True, True, False]
    assert parse_condition(f"x < {edge} or y > {edge}")(points).tolist() == [1, 0, 0, 1]


def test_the_tolerance_is_one_of_position_not_of_value():
    points = np.array([[1e-6, 0], [0, 1e-6 + 1e-18], [0.9e-6, 0]])
    assert parse_condition("x^2 + y^2 == 1e-12")(points).tolist() == [True, True, False]
    assert parse_condition("x == 1")(points[:0]).shape == (0,)


def test_a_number_is_not_a_condition():
    with refused("not a condition"):
        parse_condition("x + 1")


def combined(parts):
    (left, a), (symbol, operation), (right, b) = parts
    return f"({left}) {symbol} sin({right})", operation(a, np.sin(b))


leaves = st.sampled_from([("x", X), ("y", Y)]) | st.floats(-9, 9).map(lambda v: (repr(v), v))
operators = st.sampled_from([("+", np.add), ("-", np.subtract), ("*", np.multiply)])


@seeded
@given(st.recursive(leaves, lambda t: st.tuples(t, operators, t).map(combined), max_leaves=10))
def test_printed_formulas_round_trip(formula):
    text, expected = formula
    np.testing.assert_allclose(parse_expression(text)(POINTS), expected, atol=1e-12)


@seeded
@given(st.randoms(use_true_random=True))
def test_mangled_formulas(random):
    text = mangle(b"where(x < 1, 2**y, -1e3) >= 5 and not y == 2", random).decode("latin-1")
    for parse in (parse_expression, parse_condition):
        try:
            assert parse(text)(POINTS).shape == (2,)
        except InputError as error:
            assert "expression" in str(error) or "condition" in str(error)


@pytest.mark.parametrize("origin", [0, 6.5e6])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x < {low} + 1e-14", [1, 0, 0]),
        ("x > {low} + 1e-14", [0, 1, 1]),
        ("x - {low} >= 1e-14", [0, 1, 1]),
        ("x > {high} - 3e-16", [0, 0, 1]),
        ("x - {low} > 0.999999999", [0, 0, 1]),
        ("abs(x - {low} - 0.5) < 1e-9", [0, 1, 0]),
        ("x - {low} < 0.5000000000000001", [1, 0, 0]),
    ],
)
def test_an_allowance_breaks_the_tie(origin, text, expected):
    points = origin + np.array([[0, 0], [0.5, 0], [1, 0]])
    assert parse_condition(text.format(low=origin, high=origin + 1))(points).tolist() == expected

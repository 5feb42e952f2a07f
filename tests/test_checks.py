import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ecoproof as ep
from ecoproof import check, derive

x, y, u = derive.symbols("x y u")
FISHERY = ep.Model({"x": "r*x*(1 - x/K) - h*x"}, {"r": 3, "K": 10, "h": 1})


def outcome(found):
    return found.holds, found.exact


@pytest.mark.parametrize(
    ("left", "right", "holds"),
    [
        ((x**2 - y**2) / (x - y), x + y, True),
        (0.1 * x, x / 10, True),
        (x / 3, 0.333333333333 * x, False),
        (x + sp.Rational(1, 10**40), x, False),
        (sp.log(x * y), sp.log(x) + sp.log(y), True),
        ((sp.sqrt(x + y) + 1) ** 2, x + y + 1 + 2 * sp.sqrt(x + y), True),
        (sp.sqrt(x + y), sp.sqrt(x) + sp.sqrt(y), False),
        (sp.sqrt(x + y) / 10**40, sp.sqrt(x) / 10**40, False),
        (sp.Matrix([[x, 0], [0, y]]), [[x, 0], [0, x]], False),
    ],
)
def test_equality_is_decided_exactly(left, right, holds):
    assert outcome(check.equal(left, right)) == (holds, True)


def test_equality_refuses_what_it_cannot_compare():
    with pytest.raises(ep.ModelError, match="2 expressions with 3"):
        check.equal([x, y], [x, y, u])
    with pytest.raises(ep.ModelError, match=r"model\.expr"):
        check.equal("x", x)
    with pytest.raises(ep.ModelError, match="zero"):
        check.equal(1 / (x - y), 1, given={x: y})


@pytest.mark.parametrize(
    ("expr", "positive", "non_negative"),
    [
        (x / (1 + y), True, True),
        (-x / (-1 - y), True, True),
        (sp.sqrt(x) + sp.exp(-y), True, True),
        ((x - y) ** 2 + u, True, True),
        (sp.S.Zero, False, True),
        (x - y, False, False),
        (sp.log(x), False, False),
        (x**2 - x * y + y**2, None, None),
    ],
)
def test_signs_are_proved_refuted_or_left_undecided(expr, positive, non_negative):
    assert check.positive(expr).holds is positive
    assert check.non_negative(expr).holds is non_negative


def test_a_square_is_not_proved_positive():
    assert not check.positive((x - y) ** 2)
    assert check.non_negative((x - y) ** 2)


@given(st.lists(st.integers(-3, 3), min_size=6, max_size=6))
def test_a_proved_sign_holds_at_every_point(c):
    expr = (c[0] * x + c[1] * y) ** 2 * (c[2] + c[3] * x) + c[4] * y + c[5]
    values = [expr.subs({x: a, y: b}) for a in (0.01, 1, 2, 90) for b in (0.01, 1, 3, 70)]
    assert not check.positive(expr) or min(values) > 0
    assert not check.non_negative(expr) or min(values) >= 0


def test_an_inequality_is_exact_only_on_exact_inputs():
    stock = ep.equilibria(FISHERY).positive.only
    assert outcome(check.inequality(FISHERY, "r > h")) == (True, True)
    assert outcome(check.inequality(FISHERY, "r/3 > h")) == (False, True)
    assert outcome(check.inequality(FISHERY, "x ≥ K/2", at=[5])) == (True, True)
    assert outcome(check.inequality(FISHERY, "x_star > K/2", at=stock)) == (True, False)
    assert outcome(check.inequality(FISHERY, "c < K", c=stock["x"])) == (True, False)


def test_a_comparison_shows_enough_digits_to_tell_its_sides_apart():
    assert check.compare(1.0000002, ">", 1.0000001).detail == "1.0000002 > 1.0000001"


def test_trends_are_strict_and_give_their_size():
    assert check.falls([4, 3, 2]).detail == "from 4 to 2 (−50%)"
    assert not check.rises([1, 1, 2])
    assert "not steadily" in check.rises([1, 3, 2]).detail


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: check.compare(np.nan, "<", 1),
        lambda: check.compare(1, "=>", 1),
        lambda: check.rises([1]),
        lambda: check.falls([2, np.nan]),
        lambda: check.close([], []),
        lambda: check.close([1, 2], [1, 2, 3]),
        lambda: check.converges([], [1]),
        lambda: check.every([]),
        lambda: check.equal([], []),
    ],
)
def test_no_check_passes_on_nothing_or_on_nan(attempt):
    with pytest.raises(ep.ModelError):
        attempt()


def test_stability_and_convergence():
    extinct, stock = ep.equilibria(FISHERY)
    run = ep.simulate(FISHERY, [1], [0, 30])
    assert check.stable(stock) and check.unstable(extinct) and check.converges(run, stock)
    assert check.converges(run, extinct).holds is False
    centre = ep.equilibria(ep.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"})).positive.only
    assert check.stable(centre).holds is check.unstable(centre).holds is None


def test_closeness_to_zero_does_not_print_rounding_error():
    assert check.close(1.57e-17, 0).detail == check.close(-3e-16, 0).detail


@given(st.lists(st.integers(-4, 4), min_size=16, max_size=16))
def test_hurwitz_determinants_agree_with_eigenvalues(entries):
    matrix = np.reshape(entries, (4, 4)) - 4 * np.eye(4, dtype=int)
    growth = np.linalg.eigvals(matrix).real.max()
    if abs(growth) > 1e-3:
        assert (min(derive.hurwitz(derive.characteristic(matrix))) > 0) == (growth < 0)


def test_volterras_function_falls_along_the_fishery():
    x_star = sp.Symbol("x_star")
    slope = derive.along(FISHERY, x - x_star * sp.log(x))
    expected = FISHERY.expr("-r/K*(x - x_star)^2")
    assert check.equal(slope, expected, given=derive.at_equilibrium(FISHERY, "h"))
    assert not check.equal(slope, expected)
    with pytest.raises(ep.ModelError, match="linear"):
        derive.at_equilibrium(FISHERY, "K")


def test_a_tiny_trend_shows_enough_digits():
    assert check.falls([25001.26, 25001.21]).detail.startswith("from 25001.3 to 25001.2 ")


def test_an_inequality_without_states_is_exact_at_any_equilibrium():
    assert check.inequality(FISHERY, "r > h", at=ep.equilibria(FISHERY)[1]).exact

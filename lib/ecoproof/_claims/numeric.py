"""Checks on computed numbers."""

import numbers
import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from .._analysis.equilibria.result import Equilibrium
from .._analysis.simulation.simulate import Solution
from .._core.arguments import expect, one_or_more, split_inequality
from .._core.errors import ModelError
from .._core.model import Model
from .._core.printed import Printed, finite_number
from .._core.values import StateLike, float_array, state_vector
from .._display.numbers import change_text, digits_apart, number_text
from .outcome import Check

# Each relation's test, then its sign when true, when false, and in LaTeX.
_RELATIONS = {
    "<": (operator.lt, "<", "≥", "<"),
    "<=": (operator.le, "≤", ">", r"\le"),
    ">": (operator.gt, ">", "≤", ">"),
    ">=": (operator.ge, "≥", "<", r"\ge"),
    "==": (operator.eq, "=", "≠", "="),
}


def compare(left: Any, relation: str, right: Any) -> Check:
    """Compare two real numbers by ``<``, ``<=``, ``>``, ``>=`` or ``==``.

    The check is exact if both are whole numbers or fractions, and numerical if one is a float.

    Examples
    --------
    >>> ep.check.compare(0.37316, ">", 0)
    holds (numerical): 0.37316 > 0
    """
    if relation not in _RELATIONS:
        raise ModelError(f"{relation!r} is not a relation. Use one of {', '.join(_RELATIONS)}.")
    a, b = finite_number(left), finite_number(right)
    if a.imag or b.imag:
        raise ModelError(f"Cannot order the complex numbers {a} and {b}.")
    test, if_true, if_false, _ = _RELATIONS[relation]
    is_exact = isinstance(left, numbers.Rational) and isinstance(right, numbers.Rational)
    holds = bool(test(left, right) if is_exact else test(a.real, b.real))
    digits = digits_apart(a, b)
    sign = if_true if holds else if_false
    return Check(holds, is_exact, f"{number_text(a, digits)} {sign} {number_text(b, digits)}")


def inequality(model: Model, text: str, /, at: StateLike | None = None, **names: Any) -> Check:
    """Evaluate both sides of an inequality at a model's parameters, and at the state `at`.

    Keywords give further names their values, as in `Model.expr`.

    Examples
    --------
    >>> ep.check.inequality(ep.Model({"x": "r*x - d*x"}, {"r": 1, "d": 3}), "r > d")
    fails (exact): 1 ≤ 3
    """
    expect(model, Model)
    parts = split_inequality(str(text))
    if len(parts) != 3:
        raise ModelError(f"{text!r:.80} needs exactly one of <, <=, >, >=. Check a chain in parts.")
    left, right = (model._read(side, names) for side in parts[::2])
    sides = [model.substitute(side.expr, at) for side in (left, right)]
    # A value with many digits came from a solver, so what follows from it is numerical.
    inputs = [value for value in names.values() if isinstance(value, float)]
    uses_state = any(model.substitute(side.expr).free_symbols for side in (left, right))
    if at is not None and uses_state:
        inputs += list(state_vector(model.states, at, "at"))
    solved = uses_state and isinstance(at, Equilibrium)
    is_exact = not solved and all(float(f"{v:.8g}") == v for v in inputs)
    a, b = (side if side.is_Rational and is_exact else model.evaluate(side) for side in sides)
    found = compare(a, parts[1], b)
    latex = f"{left.latex} {_RELATIONS[parts[1]][3]} {right.latex}"
    return Check(found.holds, found.exact, found.detail, latex)


def digits(printed: str, computed: Any) -> Check:
    """Whether `computed` gives the printed digits, by rounding or by truncation.

    Examples
    --------
    >>> ep.check.digits("44.8281", 44.828182)
    holds (numerical): 44.82818 gives 44.8281 by truncation
    """
    number = Printed(printed)
    match, value = number.match(computed), computed_text(number, computed)
    outcome = f"gives {number.text} by {match}" if match else f"does not give {number.text}"
    return Check(match is not None, isinstance(computed, sp.Rational), f"{value} {outcome}")


def computed_text(printed: Printed, computed: Any) -> str:
    """A computed value, to more digits than were printed."""
    return number_text(finite_number(computed), min(max(7, printed.digits + 1), 15))


def close(computed: ArrayLike, expected: ArrayLike, *, rtol: float = 1e-6) -> Check:
    """Whether numbers agree to a relative error. An expected 0 allows an absolute error `rtol`."""
    found, wanted = _finite(computed, "computed"), _finite(expected, "expected")
    if wanted.size != 1 and found.shape[-wanted.ndim :] != wanted.shape:
        raise ModelError(f"Cannot compare arrays of shapes {found.shape} and {wanted.shape}.")
    error = float((abs(found - wanted) / np.where(wanted == 0, 1, abs(wanted))).max())
    outcome = f"within {number_text(rtol)}" if error <= rtol else f"off by {number_text(error, 3)}"
    if not wanted.any():
        # What is left of a zero is rounding error, which differs from machine to machine.
        return Check(error <= rtol, False, f"zero, {outcome}" if error <= rtol else outcome)
    if found.size == 1:
        outcome = (
            f"{number_text(found.item(), 7)} against {number_text(wanted.item(), 7)}, {outcome}"
        )
    return Check(error <= rtol, False, f"{outcome} in relative terms")


def rises(values: ArrayLike) -> Check:
    """Whether each value exceeds the one before. The detail gives the size of the change.

    Examples
    --------
    >>> ep.check.rises([42.98, 44.83, 46.62])
    holds (numerical): from 42.98 to 46.62 (+8.47%)
    """
    return _monotone(values, 1)


def falls(values: ArrayLike) -> Check:
    """Whether each value is below the one before. The detail gives the size of the change."""
    return _monotone(values, -1)


def _monotone(values: ArrayLike, direction: int) -> Check:
    series = _finite(values, "values")
    if series.ndim != 1 or series.size < 2:
        raise ModelError("A trend needs a list of at least two values.")
    first, last, steps = series[0], series[-1], np.diff(series)
    start, end = (number_text(value, digits_apart(first, last)) for value in (first, last))
    detail = f"from {start} to {end} ({change_text(first, last)})"
    turns = ", but not steadily" * bool(steps.min() < 0 < steps.max())
    return Check(bool((direction * steps > 0).all()), False, detail + turns)


def stable(equilibrium: Equilibrium) -> Check:
    """Whether every eigenvalue has a negative real part. Undecided at a marginal equilibrium."""
    expect(equilibrium, Equilibrium)
    holds = {"stable": True, "unstable": False, "marginal": None}[equilibrium.stability]
    growth = number_text(equilibrium.eigenvalues[0].real)
    return Check(holds, False, f"the eigenvalues' largest real part is {growth}")


def unstable(equilibrium: Equilibrium) -> Check:
    """Whether some eigenvalue has a positive real part."""
    return ~stable(equilibrium)


def converges(
    solutions: Solution | Iterable[Solution], to: StateLike, *, rtol: float = 1e-6
) -> Check:
    """Whether every solution ends within a relative distance `rtol` of the state `to`."""
    runs = one_or_more(solutions, Solution)
    if not runs:
        raise ModelError("No solution was given, so there is nothing to decide.")
    found = close([run.y[-1] for run in runs], state_vector(runs[0].model.states, to), rtol=rtol)
    subject = "the solution ends" if len(runs) == 1 else f"the worst of {len(runs)} solutions ends"
    return Check(found.holds, False, f"at t = {runs[0].t[-1]:g}, {subject} {found.detail}")


def certified(result: Any) -> Check:
    """The result of `ecoproof.certify`. A failure to prove leaves the check undecided."""
    from .._analysis.certify.result import Certification

    expect(result, Certification)
    return Check(True if result.proved else None, result.proved, result.reason)


def _finite(values: ArrayLike, role: str) -> np.ndarray:
    array = np.atleast_1d(float_array(values, role))
    if not array.size or not np.isfinite(array).all():
        raise ModelError(f"The {role} must be finite numbers, got {values!r:.80}.")
    return array

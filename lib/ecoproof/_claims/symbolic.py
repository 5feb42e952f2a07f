"""Checks that hold for all positive values of an expression's symbols."""

import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.evalf import PrecisionExhausted

from .._core.errors import ModelError
from .._core.names import unicode_name
from .._core.values import exact
from .fractions import ratio
from .outcome import Check, every

Given = Mapping[Any, Any] | None


def equal(left: Any, right: Any, *, given: Given = None) -> Check:
    """Whether two expressions, or two matrices or lists of them, are identical.

    `given` maps symbols, or their names, to what they stand for. It is applied to both sides.

    Examples
    --------
    >>> x, K = ep.Model({"x": "x*(K - x)"}, {"K": 2}).symbols("x K")
    >>> ep.check.equal(x * (K - x), K**2 / 4 - (x - K / 2) ** 2)
    holds (exact): identical
    """
    lefts, rights = entries(left, given), entries(right, given)
    if rights == [0]:
        rights *= len(lefts)
    if len(lefts) != len(rights):
        raise ModelError(f"Cannot compare {len(lefts)} expressions with {len(rights)}.")
    return every(_vanishes(a - b) for a, b in zip(lefts, rights, strict=True))


def positive(expr: Any, *, given: Given = None) -> Check:
    """Whether an expression, or each of several, is positive whenever all its symbols are.

    The proof is that its factors have coefficients of one sign. To use a constraint, write it with
    a new positive symbol in `given`: ``{R: L / (1 + u)}`` says that 0 < R < L. If there is neither
    such a proof nor a point where the sign is wrong, the check is undecided.

    Examples
    --------
    >>> x, K, u = ep.derive.symbols("x K u")
    >>> ep.check.positive(x * (K - x), given={x: K / (1 + u)})
    holds (exact): every term is positive
    >>> ep.check.positive(x * (K - x)).holds
    False
    """
    return every(_has_sign(entry, strict=True) for entry in entries(expr, given))


def non_negative(expr: Any, *, given: Given = None) -> Check:
    """Like `positive`, but zero is allowed, and so are squares of any expression."""
    return every(_has_sign(entry, strict=False) for entry in entries(expr, given))


def entries(value: Any, given: Given = None) -> list[sp.Expr]:
    """The expressions in `value`, with decimals made exact and `given` applied."""
    if isinstance(value, list | tuple | np.ndarray | sp.MatrixBase):
        return [entry for item in value for entry in entries(item, given)]
    if isinstance(value, str):
        raise ModelError(f"Read the text {value!r:.60} with model.expr(...) first.")
    expr = value if isinstance(value, sp.Expr) else exact("An expression", value)
    expr = expr.xreplace({f: exact("A decimal", float(f)) for f in expr.atoms(sp.Float)})
    meanings = {
        sp.Symbol(key) if isinstance(key, str) else key: entries(meaning)[0]
        for key, meaning in (given or {}).items()
    }
    return [expr.xreplace(meanings)]


def _vanishes(expr: sp.Expr) -> Check:
    names = [symbol.name for symbol in expr.free_symbols if not symbol.is_Dummy]
    if twins := sorted({name for name in names if names.count(name) > 1}):
        raise ModelError(
            f"Two different symbols are named {twins[0]}, since SymPy tells apart those with "
            "assumptions such as positive=True. Take yours from model.symbols."
        )
    reduced = ratio(expr)
    if reduced.top.is_zero():
        return Check(True, True, "identical")
    if all(atom.is_Symbol for atom in reduced.atoms):
        return Check(False, True, "they differ")
    # Roots and logarithms obey identities that polynomial arithmetic cannot see.
    values = [value for _, value in _samples(expr, 12)]
    if any(values):
        return Check(False, True, "they differ")
    top = sp.numer(sp.together(sp.posify(expr)[0]))
    if sp.expand(top) == 0 or sp.simplify(top) == 0:
        return Check(True, True, "identical")
    return Check(True if values else None, False, f"equal at {len(values)} sampled points")


def _has_sign(expr: sp.Expr, *, strict: bool) -> Check:
    if _evidently_positive(expr, strict):
        count = len(ratio(expr).top)
        terms = f"all {count} terms are" if count > 20 else "every term is"
        return Check(True, True, f"{terms} positive" if strict else "no term is negative")
    for point, value in _samples(expr, 60):
        if value.is_real and (value < 0 or (strict and expr.xreplace(point) == 0)):
            place = ", ".join(f"{unicode_name(s.name)} = {float(v):g}" for s, v in point.items())
            return Check(False, True, f"it is {float(value):.4g}{' at ' * bool(place)}{place}")
    return Check(None, False, "its terms have both signs, and no counterexample was found")


def _evidently_positive(expr: sp.Expr, strict: bool) -> bool:
    reduced = ratio(expr)
    if reduced.top.is_zero():
        return not strict
    signs = (_sign(reduced.top, strict), _sign(reduced.bottom, strict))
    if signs[0] * signs[1] > 0 and all(map(_is_positive_atom, reduced.atoms)):
        return True
    # Expanding a sum of squares hides its sign, so try the terms as they are written.
    if not expr.is_Add or not all(_evidently_positive(term, False) for term in expr.args):
        return False
    return not strict or any(_evidently_positive(term, True) for term in expr.args)


def _sign(polynomial: Any, strict: bool) -> int:
    """1 or -1 if the coefficients, or those of each factor, agree in sign. Otherwise 0."""

    def common_sign(part: Any) -> int:
        signs = {1 if weight > 0 else -1 for weight in part.coeffs()}
        return signs.pop() if len(signs) == 1 else 0

    if sign := common_sign(polynomial):
        return sign
    constant, factors = polynomial.factor()
    sign = 1 if constant > 0 else -1
    for factor, power in factors:
        sign *= common_sign(factor) ** int(power) if strict or power % 2 else 1
    return sign


def _is_positive_atom(atom: sp.Expr) -> bool:
    if atom.is_Pow:
        return _evidently_positive(atom.base, True) and ratio(atom.exp).bottom.is_constant()
    if isinstance(atom, sp.exp):
        return all(map(_is_positive_atom, ratio(atom.exp).atoms))
    return bool(atom.is_Symbol or (atom.is_number and atom.is_positive))


def _samples(expr: sp.Expr, count: int) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], sp.Expr]]:
    """The finite values of `expr` at seeded points with positive rational coordinates."""
    draw, symbols = random.Random(0), sorted(expr.free_symbols, key=str)
    for _ in range(count if symbols else 1):
        point = {s: sp.Rational(draw.randint(1, 99), 10 ** draw.randint(0, 3)) for s in symbols}
        try:
            value = expr.xreplace(point).evalf(20, maxn=200, strict=True)
        except PrecisionExhausted:  # it cancels to 200 digits
            value = sp.S.Zero
        if value.is_finite:
            yield point, value

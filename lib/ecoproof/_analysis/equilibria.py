"""The complete list of a rational model's non-negative equilibria."""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import acb_mat, arb, ctx, fmpq, fmpq_mpoly_ctx

from .._core.errors import ModelError
from .._core.model import Model
from .elimination import Root, evaluate, non_negative_roots
from .equilibrium import Equilibria, Equilibrium, classified
from .groebner import Budget, too_large

_MAX_STATES = 12
_MAX_DEGREE = 120
_MAX_TERMS = 20_000
# An eigenvalue's part counts as zero below 2^-200 (about 1e-60) of the Jacobian's largest entry.
_ZERO_BITS = 200

Ratio = tuple[Any, Any]


def equilibria(model: Model, *, time_limit: float = 20.0) -> Equilibria:
    """Every non-negative equilibrium in the model's domain, with its eigenvalues and stability.

    The roots come from exact elimination over the rationals, so none is missed or invented,
    however close together or badly scaled they are. A constant such as ``exp(-m)`` is first
    rounded to 60 digits. Eigenvalues are computed with several hundred digits.

    Parameters
    ----------
    time_limit : float
        Seconds of processor time after which to give up.

    Raises
    ------
    ModelError
        If a rate is not rational in the states, if the equilibria are not isolated, or if the
        system is too large: over 12 states, 120 complex roots on one face, or the time limit.

    Examples
    --------
    >>> ep.equilibria(ep.Model({"x": "x^2 - 2*x"}))
    [Equilibrium(x = 0: stable), Equilibrium(x = 2: unstable)]
    """
    if len(model.states) > _MAX_STATES:
        raise too_large(f"it has more than {_MAX_STATES} states")
    system = model._system
    rates = [_ratio(model, rate, f"the rate of {state}") for state, rate in model.rates.items()]
    divisors = (model.substitute(pole) for pole in system.poles)
    poles = [_ratio(model, divisor, "a divisor")[0] for divisor in divisors]
    poles += [bottom for _, bottom in rates]
    margins = [math.prod(_ratio(model, c.margin, repr(c.text))) for c in system.domain]
    found = [
        _linearised(model, root, rates)
        for root in non_negative_roots([top for top, _ in rates], poles, Budget(time_limit))
        if all(
            margin > 0 if condition.strict else margin >= 0
            for condition, margin in zip(system.domain, root.values(margins, 20), strict=True)
        )
    ]
    return Equilibria(
        sorted(found, key=lambda e: (len(e.present), (e.state == 0).tolist(), e.state.tolist()))
    )


def _ratio(model: Model, expr: sp.Expr, place: str) -> Ratio:
    """`expr` at the model's parameters, as a numerator and a denominator."""
    context = fmpq_mpoly_ctx.get(model.states, "degrevlex")
    unknowns = dict(zip(model._system.states, context.gens(), strict=True))
    one = context.constant(1)

    def convert(part: sp.Expr) -> Ratio:
        if part in unknowns:
            return unknowns[part], one
        if part.is_number:
            if not part.is_real:
                raise ModelError(f"At these parameters, {place} is not real and finite.")
            value = part if part.is_Rational else sp.Rational(part.evalf(60))
            return one * fmpq(value.p, value.q), one
        if part.is_Pow and part.exp.is_Integer:
            top, bottom = convert(part.base)[:: 1 if part.exp > 0 else -1]
            factors = [(top, bottom)] * min(abs(int(part.exp)), _MAX_DEGREE + 1)
            return _combined(factors, add=False)
        if part.is_Add or part.is_Mul:
            return _combined([convert(argument) for argument in part.args], add=part.is_Add)
        raise ModelError(
            f"The complete list of equilibria needs rational rates, but {place} contains {part}. "
            "ecoproof.refine_equilibrium(model, guess) finds the equilibrium near a guess."
        )

    return convert(model.substitute(expr))


def _combined(parts: Sequence[Ratio], *, add: bool) -> Ratio:
    top, bottom = parts[0]
    for next_top, next_bottom in parts[1:]:
        top = top * next_bottom + next_top * bottom if add else top * next_top
        bottom = bottom * next_bottom
        if not bottom.is_zero():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        if any(p.total_degree() > _MAX_DEGREE or len(p) > _MAX_TERMS for p in (top, bottom)):
            raise too_large(f"a rate has degree over {_MAX_DEGREE} or over {_MAX_TERMS:,} terms")
    return top, bottom


def _linearised(model: Model, root: Root, rates: Sequence[Ratio]) -> Equilibrium:
    size = len(rates)
    # A Jordan block of size n costs all but 1/n of the digits.
    bits = (_ZERO_BITS + 60) * size
    slopes = [top.derivative(j) for top, _ in rates for j in range(size)]
    values = root.values([*rates[0][0].context().gens(), *slopes], bits)
    with ctx.workprec(bits):
        state = values[:size]
        bottoms = [evaluate(bottom, state, arb(0)) for _, bottom in rates]
        entries = [(slope / bottoms[k // size]).mid() for k, slope in enumerate(values[size:])]
        negligible = max(map(abs, entries)) * arb(2) ** -_ZERO_BITS
        eigenvalues = [
            complex(*(float(x) if abs(x.mid()) > negligible else 0.0 for x in (z.real, z.imag)))
            for z in acb_mat(size, size, entries).eig(algorithm="approx")
        ]
    return classified(model, map(float, state), eigenvalues)

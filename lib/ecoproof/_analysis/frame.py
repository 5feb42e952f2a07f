"""A model's rates, Jacobian and guards as numeric functions of the solver's coordinates."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .._core.factors import per_capita
from .._core.system import System
from .._core.values import Floats
from .coordinates import Coordinates, signs_of


class Compiled(NamedTuple):
    """Functions of (coordinates, parameter values), each of which returns a list.

    The guards must keep their signs: first each domain condition's margin, then each pole.
    """

    rates: Callable[..., Any]
    jacobian: Callable[..., Any]
    guards: Callable[..., Any]
    guard_sizes: Callable[..., Any]


class Frame:
    """The coordinates of every run whose parameters and start have the given signs.

    Attributes
    ----------
    logs : boolean array
        States that are factors of their own rates and do not start at zero. They keep their sign,
        and are followed as the logarithm of their size.
    inflows : boolean array
        Other states that cannot turn negative.
    identity
        Equal for two frames if their runs can be solved together.
    """

    def __init__(self, system: System, parameters: Sequence[int], start: Sequence[int]) -> None:
        self.system, states = system, system.states
        chosen = Coordinates(system, parameters, start)
        rates = dict(zip(states, chosen.rates, strict=True))
        below = compress(states, [sign < 0 for sign in start])
        negative = {s: rate for s in below if (rate := per_capita(rates[s], s)) is not None}
        self._mirrored = [state in negative for state in states]
        self.logs = np.array([s in chosen.logarithmic or s in negative for s in states])
        self.inflows = np.array([state in chosen.non_negative for state in states])

        mirror = {state: -state for state in negative}
        guards = (*(condition.margin for condition in system.domain), *simple_poles(system))
        self._code = (
            system,
            tuple(rate.xreplace(mirror) for rate in (rates | negative).values()),
            tuple(guard.xreplace(mirror) for guard in guards),
            tuple(compress(states, self.logs)),
        )
        self.identity = (*self._code, chosen.non_negative, tuple(mirror))

    @cached_property
    def for_floats(self) -> Compiled:
        return _compile(*self._code, "math")

    @cached_property
    def for_arrays(self) -> Compiled:
        return _compile(*self._code, "numpy")

    def from_states(self, states: Floats) -> Floats:
        return np.log(np.abs(states), out=states.copy(), where=self.logs)

    def to_states(self, points: Floats) -> Floats:
        """Convert in place. The last axis runs over the states."""
        with np.errstate(over="ignore", under="ignore"):
            for index in np.flatnonzero(self.logs):
                # NumPy's vectorised exp needs a contiguous array.
                sizes = np.exp(points[..., index].copy())
                points[..., index] = -sizes if self._mirrored[index] else sizes
        return points


def frame_for(system: System, parameters: Sequence[float], start: Sequence[float]) -> Frame:
    return _cached(system, signs_of(parameters), signs_of(start))


_cached = lru_cache(maxsize=1024)(Frame)


@lru_cache(maxsize=128)
def simple_poles(system: System) -> tuple[sp.Expr, ...]:
    """The divisors' factors. A squared factor changes sign where its square only touches zero."""
    factors = (factor for pole in system.poles for factor in sp.Mul.make_args(pole))
    bases = (factor.base if factor.is_Pow else factor for factor in factors)
    return tuple(dict.fromkeys(base for base in bases if base.has(*system.states)))


@lru_cache(maxsize=256)
def _compile(
    system: System,
    rates: tuple[sp.Expr, ...],
    guards: tuple[sp.Expr, ...],
    logarithmic: tuple[sp.Symbol, ...],
    module: str,
) -> Compiled:
    jacobian = [
        rate.diff(state) * (state if state in logarithmic else 1)
        for rate in rates
        for state in system.states
    ]
    margins = guards[: len(system.domain)]
    terms = [[sp.Abs(term, evaluate=False) for term in sp.Add.make_args(m)] for m in margins]
    sizes = [sp.Add(*parts) for parts in terms] + [sp.S.Zero] * (len(guards) - len(margins))
    return Compiled(
        *(
            system.compile(exprs, logarithmic=logarithmic, module=module) if exprs else _nothing
            for exprs in (rates, jacobian, guards, sizes)
        )
    )


def _nothing(point: Any, values: Any) -> list[float]:
    return []

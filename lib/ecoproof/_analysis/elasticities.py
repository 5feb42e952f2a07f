"""How an equilibrium moves with the parameters, by implicit differentiation."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from .._core.errors import ModelError
from .._core.model import Model
from .._core.names import plain_name, unknown_name
from .._core.system import System
from .._core.values import Floats
from .equilibrium import Equilibrium

# The relative error allowed for in the state. What it could explain counts as zero.
_ROUNDING = 1e-13

T = TypeVar("T")


class ByName(dict[str, T]):
    """A dict that accepts Greek spellings of its keys, and suggests a key for a misspelling."""

    def __missing__(self, name: str) -> T:
        if (plain := plain_name(name)) not in self:
            raise unknown_name(plain, self, "in this result")
        return self[plain]


class _Table(ByName[ByName[float]]):
    def __repr__(self) -> str:
        names = list(next(iter(self.values())))
        width = max(map(len, names), default=0)
        lines = [" " * width + "".join(f" {state:>11}" for state in self)]
        lines += [
            f"{name:<{width}}" + "".join(f" {row[name]:>11.4g}" for row in self.values())
            for name in names
        ]
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


def elasticities(equilibrium: Equilibrium, *, relative: bool = True) -> ByName[ByName[float]]:
    """How much each state of an equilibrium moves with each parameter: ``result["x"]["K"]``.

    The elasticity (p/x) dx/dp is the per cent change in x for a one per cent change in p.
    Differentiating f(x, p) = 0 gives dx/dp = −J⁻¹ ∂f/∂p, where J is the Jacobian.

    A parameter that is zero has elasticity 0, and so has an absent state that stays absent.
    A state that is zero but moves has no elasticity, and gets NaN. In both cases the plain
    derivative says more. Values within rounding error of zero are exactly 0.

    Parameters
    ----------
    equilibrium : Equilibrium
        From `equilibria` or `refine_equilibrium`.
    relative : bool
        If false, give the plain derivatives dx/dp.

    Returns
    -------
    dict of dicts
        By state, then by parameter. It prints as a table.

    Raises
    ------
    ModelError
        If the Jacobian is singular, as it is at a fold or where two equilibria cross.

    Examples
    --------
    >>> fishery = ep.Model({"x": "r*x*(1 - x/K) - h*x"}, {"r": 1, "K": 10, "h": 0.2})
    >>> point = ep.equilibria(fishery).positive.only
    >>> ep.elasticities(point)
                x
    r        0.25
    K           1
    h       -0.25
    >>> round(ep.elasticities(point, relative=False)["x"]["h"], 6)
    -10.0
    """
    if not isinstance(equilibrium, Equilibrium):
        raise ModelError(
            "elasticities needs one equilibrium, such as equilibria(model).stable.only, "
            f"got {type(equilibrium).__name__}."
        )
    model, state = equilibrium.model, equilibrium.state
    with np.errstate(all="ignore"):
        values = _derivatives(model, state)
        if relative:
            parameters = np.array(model._values)
            ratio = values * parameters / np.where(state == 0, np.nan, state)[:, None]
            values = np.where((values == 0) | (parameters == 0), 0.0, ratio)
    return _Table(
        (name, ByName(zip(model.parameters, row, strict=True)))
        for name, row in zip(model.states, values.tolist(), strict=True)
    )


def _derivatives(model: Model, state: Floats) -> Floats:
    size = len(state)
    slopes = _slopes(model, state)
    nudged = (_slopes(model, point) for point in state * (1 + _ROUNDING * np.eye(size)))
    error = sum(np.abs(other - slopes) for other in nudged) + _ROUNDING * np.abs(slopes)
    jacobian, forcing = slopes[:, :size], slopes[:, size:]
    if not np.isfinite(jacobian).all():
        raise ModelError(f"The rates have no derivative at the equilibrium {state.tolist()}.")
    try:
        # Pivoting leaves rounding error where no chain of influence links two states.
        linked = np.linalg.matrix_power((jacobian != 0) | np.eye(size, dtype=bool), size)
        inverse = np.linalg.inv(jacobian) * linked
        # Unlike the usual condition number, this does not depend on the states' units.
        regular = np.abs(np.linalg.eigvals(np.abs(inverse) @ error[:, :size])).max() < 1e-2
    except np.linalg.LinAlgError:
        regular = False
    if not regular:
        raise ModelError(
            "The Jacobian is singular at this equilibrium, so it has no derivative with respect "
            "to the parameters. It is at a fold, a crossing of equilibria, or on a line of them."
        )
    values = -inverse @ forcing
    values -= inverse @ (jacobian @ values + forcing)
    noise = np.abs(inverse) @ (error[:, size:] + error[:, :size] @ np.abs(values))
    return np.where(np.abs(values) <= noise, 0.0, values)


def _slopes(model: Model, state: Floats) -> Floats:
    """The rates' derivatives: a row for each rate, a column for each state and parameter."""
    function, parameters = _compiled(model._system), np.array(model._values)
    slopes = np.array(function(state, parameters), dtype=float)
    if np.isnan(slopes).any():
        # Where x is 0, the slopes of x^n read 0/0 and 0·log 0. Take their limits from inside.
        near, nearer = (
            np.array(function(np.where(state == 0, gap, state), parameters), dtype=float)
            for gap in (1e-100, 1e-150)
        )
        limits = np.where(np.abs(nearer) < 1e-10 * np.abs(near), 0.0, nearer)
        settled = (limits == 0) | np.isclose(near, nearer, rtol=1e-12, atol=0)
        slopes = np.where(np.isnan(slopes) & settled, limits, slopes)
    return slopes.reshape(len(state), -1)


@lru_cache(maxsize=128)
def _compiled(system: System) -> Callable[..., Any]:
    names = system.states + system.parameters
    return system.compile(
        rate.diff(name) if rate.has(name) else sp.S.Zero for rate in system.rates for name in names
    )

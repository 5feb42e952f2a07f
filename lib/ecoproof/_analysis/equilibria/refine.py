"""One equilibrium from a guess, by Newton's method."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..._core.arguments import expect
from ..._core.errors import ModelError
from ..._core.model import Model
from ..._core.values import Floats, StateLike, state_vector
from ..coordinates import Coordinates, coordinates
from .false_roots import require_defined, underflowed
from .result import Equilibrium, classified


def refine_equilibrium(model: Model, guess: StateLike) -> Equilibrium:
    """The equilibrium that Newton's method reaches from `guess`. Fast, and for any smooth model.

    A species at zero in the guess stays at zero. For the others it solves the per-capita
    equations, so a sweep stays on one branch. That branch may pass out of the non-negative
    orthant: look at the signs of the result.

    Raises
    ------
    ModelError
        If the iteration does not converge, or ends on a pole or outside the model's domain.

    Examples
    --------
    >>> ricker = ep.Model({"x": "b*x*exp(-x) - x"}, {"b": 2})
    >>> ep.refine_equilibrium(ricker, [1])
    Equilibrium(x = 0.6931472: stable)
    """
    expect(model, Model)
    start = state_vector(model.states, guess, "The guess")
    frame = coordinates(model, np.abs(start))
    moving = np.array([state not in frame.frozen for state in model._system.states])
    with np.errstate(all="ignore"):
        for equations in _compiled(frame):
            steps: list[float] = []
            state = _newton(equations, model._values, start.copy(), moving, steps)
            if state is None:
                continue
            require_defined(model, state)
            jacobian = model._jacobian_at(state)
            if not underflowed(model, state, jacobian):
                return _linearised(model, state, jacobian, _crept(steps, state))
    raise ModelError(
        f"Newton's method found no equilibrium from {start.tolist()}. "
        "Try a closer guess, such as the end of a simulation."
    )


@lru_cache(maxsize=256)
def _compiled(frame: Coordinates) -> list[Callable[..., Any]]:
    """Residuals with their derivatives, per capita and then as typed."""
    system = frame.system
    typed = [
        rate * state if state in frame.logarithmic else rate
        for state, rate in zip(system.states, frame.rates, strict=True)
    ]
    groups = [[*rates, *sp.Matrix(rates).jacobian(system.states)] for rates in (frame.rates, typed)]
    return [system.compile(group) for group in groups]


def _newton(
    equations: Callable[..., Any],
    parameters: tuple[float, ...],
    state: Floats,
    moving: Any,
    steps: list[float],
) -> Floats | None:
    """The root, if one is reached. The length of each step is appended to `steps`."""
    size, block = len(state), np.ix_(moving, moving)

    def linearise(point: Floats) -> tuple[Floats, Floats]:
        values = np.array(equations(point, parameters), dtype=float)
        return values[:size][moving], values[size:].reshape(size, size)[block]

    vanishing = 1e-25 * (np.abs(state).max() or 1.0)
    residual, slope = linearise(state)
    for _ in range(200):
        if not residual.any():
            return state
        try:
            inverse = np.linalg.inv(slope)
        except np.linalg.LinAlgError:
            return None
        step = np.zeros(size)
        step[moving] = -inverse @ residual
        # Below this, a step is rounding error: that of the state, carried through the equations.
        noise = 1e-15 * np.abs(inverse) @ (np.abs(slope) @ np.abs(state[moving]))
        if (np.abs(step[moving]) <= 1e-12 * np.abs(state[moving]) + noise + vanishing).all():
            balanced = np.abs(residual) <= 1e-9 * np.abs(slope) @ (
                np.abs(state[moving]) + 1e9 * vanishing
            )
            final = state + step
            return np.where(np.abs(final) > 10 * vanishing, final, 0.0) if balanced.all() else None
        scale = np.abs(state[moving]) + np.abs(step[moving]) + vanishing
        for damping in 0.5 ** np.arange(30):
            residual, slope = linearise(state + damping * step)
            if np.linalg.norm(inverse @ residual / scale) < np.linalg.norm(step[moving] / scale):
                break
        else:
            return None
        state = state + damping * step
        steps.append(float(np.linalg.norm(step)))
    return None


def _crept(steps: list[float], state: Floats) -> bool:
    """Whether the last tiny steps shrank only steadily, as they do at a multiple root."""
    last = np.array(steps[-6:])
    ratios = last[1:] / last[:-1]
    steady = len(last) == 6 and ((ratios > 0.4) & (ratios < 0.95)).all()
    return bool(steady and last[-1] < 1e-7 * np.linalg.norm(state))


def _linearised(model: Model, state: Floats, jacobian: Floats, multiple: bool) -> Equilibrium:
    if not np.isfinite(jacobian).all():
        raise ModelError(f"The rates have no derivative at the equilibrium {state.tolist()}.")
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)
    if multiple:
        eigenvalues[np.abs(eigenvalues).argmin()] = 0.0
    eigenvalues.real[np.abs(eigenvalues.real) <= 1e-12 * np.abs(eigenvalues).max()] = 0.0
    return classified(model, state, eigenvalues)

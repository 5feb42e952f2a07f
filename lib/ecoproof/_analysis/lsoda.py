"""Drive SciPy's LSODA, for one run or for a stack of runs, with a tolerance for each state.

LSODA tests the largest weighted error, not the mean, so no run in a stack can hide behind the rest.
"""

import numbers
import warnings
from typing import Any, Protocol

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from .._core.errors import ModelError, SimulationError
from .._core.values import Floats
from .frame import Frame

# States that cannot turn negative are held to a relative error right down to underflow.
_UNDERFLOW = 1e-280
# LSODA gives up on a tolerance below 100 roundings of the value.
_FINEST = 3e-14


class Problem(Protocol):
    frame: Frame
    band: int | None
    calls: int
    max_calls: int

    def rates(self, point: Floats, time: float) -> Any: ...
    def jacobian(self, point: Floats, time: float) -> Floats: ...
    def failure(self) -> SimulationError: ...


def check_settings(rtol: float, max_evaluations: int) -> None:
    if not (isinstance(rtol, numbers.Real) and 1e-13 <= rtol < 1):
        raise ModelError(f"rtol must be at least 1e-13 and below 1, got {rtol!r}.")
    if not (isinstance(max_evaluations, numbers.Real) and max_evaluations >= 1):
        raise ModelError(f"max_evaluations must be at least 1, got {max_evaluations!r}.")


def edge_slack(rtol: float) -> float:
    """How far a domain condition may seem to fail, relative to its terms, through solver error."""
    return min(1e3 * rtol, 1e-3)


def integrate(problem: Problem, start: Floats, times: Floats, rtol: float) -> Floats:
    """The states at `times`, from a `start` of shape (states,) or (runs, states)."""
    frame, size = problem.frame, np.abs(start)
    scale = np.where(frame.logs | frame.inflows & (size > 0), size, _scale(problem, start, times))
    share = np.where(frame.inflows, 1e-12, 1e-3)
    y = _solve(problem, start, times, rtol, share * rtol * scale)
    if (size >= 1e-5 * scale).all():
        return y
    peak = np.maximum(y.max(axis=0), -y.min(axis=0))
    if (coarse := (peak > 0) & (peak < 1e-2 * share * scale)).any():
        # The guess was far too large. If the state is mere rounding noise, no finer answer exists
        # and the first one stands.
        problem.max_calls = min(problem.max_calls, 20 * problem.calls + 10_000)
        try:
            y = _solve(problem, start, times, rtol, share * rtol * np.where(coarse, peak, scale))
        except SimulationError:
            if start.ndim > 1:
                raise
    return y


def _scale(problem: Problem, start: Floats, times: Floats) -> Floats:
    """A guess at how large each state gets, since a start near zero does not show it."""
    largest = np.abs(start).max(axis=-1, keepdims=True)
    largest[largest == 0] = 1.0
    with np.errstate(all="ignore"):
        rates = problem.rates(problem.frame.from_states(start).ravel(), 0.0)
        reach = np.abs(np.array(rates, dtype=float)).reshape(start.shape) * (times[-1] - times[0])
    return np.maximum(np.abs(start), np.minimum(np.maximum(reach, 1.0), largest))


def _solve(problem: Problem, start: Floats, times: Floats, rtol: float, floor: Floats) -> Floats:
    frame = problem.frame
    relative = np.where(frame.logs, _FINEST, np.full(start.shape, rtol))
    absolute = np.where(frame.logs, rtol, np.maximum(floor, 1e-10 * _UNDERFLOW))
    elapsed, point = times - times[0], frame.from_states(start)
    if (frame.inflows & (start == 0)).any():
        # A relative error means nothing at zero, so a short first leg moves these states off it.
        lead = min(elapsed[1] / 2, 1e-6 * elapsed[-1])
        point = _leg(problem, point, np.array([0.0, lead]), relative, absolute)[-1]
        elapsed[0] = lead
    absolute[frame.inflows & (point > 0)] = 1e-10 * _UNDERFLOW
    y = frame.to_states(_leg(problem, point, elapsed, relative, absolute))
    for index in np.flatnonzero(frame.inflows):
        column = y[..., index]
        column[np.abs(column) < _UNDERFLOW] = 0.0
    y[0] = start
    return y


def _leg(problem: Problem, start: Floats, times: Floats, rtol: Floats, atol: Floats) -> Floats:
    point, rtol, atol = start.ravel(), rtol.ravel(), atol.ravel()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)
        rates = np.array(problem.rates(point, times[0]), dtype=float)
        # LSODA's own first step squares this pace, which overflows for tiny or huge scales.
        pace = (np.abs(rates) / (rtol * np.abs(point) + atol)).max()
        first_step = max(1 / max(pace, 1e6 / (times[1] - times[0])), 1e-300)
        path, report = odeint(
            problem.rates,
            point,
            times,
            Dfun=problem.jacobian,
            ml=problem.band,
            mu=problem.band,
            rtol=rtol,
            atol=atol,
            h0=first_step,
            tcrit=times[-1:],
            mxstep=2**31 - 1,
            full_output=True,
        )
    if report["message"] != "Integration successful.":
        raise problem.failure()
    return path.reshape(len(times), *start.shape)

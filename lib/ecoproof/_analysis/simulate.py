"""Solve one initial-value problem."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint

from .._core.errors import ModelError
from .._core.model import Model
from .._core.values import Floats, StateLike, state_index, state_vector, time_grid
from .coordinates import coordinates
from .integrand import Integrand

# States that cannot turn negative are held to a relative error right down to underflow.
_UNDERFLOW = 1e-280


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A time course. ``solution["x"]`` is one state's column.

    Attributes
    ----------
    model : Model
    t : array of shape (times,)
    y : array of shape (times, states)
    """

    model: Model
    t: Floats
    y: Floats

    def __getitem__(self, state: str) -> Floats:
        return self.y[:, state_index(self.model.states, state)]

    def __repr__(self) -> str:
        final = ", ".join(
            f"{s} = {v:.6g}" for s, v in zip(self.model.states, self.y[-1], strict=True)
        )
        return f"Solution({len(self.t)} times; at t = {self.t[-1]:g}: {final})"


def simulate(
    model: Model,
    y0: StateLike,
    t: ArrayLike,
    *,
    rtol: float = 1e-11,
    max_evaluations: int = 1_000_000,
) -> Solution:
    """Integrate the model with LSODA, which handles stiff and non-stiff stretches alike.

    A species (a state that is a factor of its own rate) is followed as its logarithm, so it stays
    positive through the deepest trough, and one that starts at zero stays exactly zero. Nothing is
    clipped: a state that the equations drive negative goes negative.

    Parameters
    ----------
    y0 : sequence or mapping
        The state at ``t[0]``.
    t : sequence
        Increasing output times.
    rtol : float
        Relative error allowed in one step. The default keeps whole runs within about 1e-6,
        unless the model amplifies errors, as a chaotic one does.
    max_evaluations : int
        The cap on evaluations of the rates.

    Raises
    ------
    SimulationError
        On a blow-up, a NaN, a pole, leaving the domain, or reaching the cap. It says when and why.

    Examples
    --------
    >>> decay = ep.Model({"x": "-k*x"}, {"k": 1})
    >>> print(ep.simulate(decay, [1], [0, 1, 2])["x"].round(6))
    [1.       0.367879 0.135335]
    """
    start, times = state_vector(model.states, y0), time_grid(t)
    if not 1e-13 <= rtol < 1:
        raise ModelError(f"rtol must be at least 1e-13 and below 1, got {rtol!r}.")
    frame = coordinates(model, start)
    integrand = Integrand(model, frame, start, float(times[0]), max_evaluations)
    inflows = np.array([state in frame.non_negative for state in model._system.states])
    scale = np.where(start == 0, np.abs(start).max() or 1.0, np.abs(start)).clip(max=1.0)
    relative = np.where(integrand.logs, 1e-14, rtol)
    absolute = np.where(integrand.logs, rtol, rtol * 1e-3 * scale)

    elapsed, point = times - times[0], integrand.start
    if (inflows & (start == 0)).any():
        # A relative error means nothing at zero, so a short first leg moves these states off it.
        lead = min(elapsed[1] / 2, 1e-6 * elapsed[-1])
        loose = np.where(inflows, 1e-9 * absolute, absolute)
        point = _integrate(integrand, point, np.array([0.0, lead]), relative, loose)[-1]
        elapsed[0] = lead
    absolute[inflows & (point > 0)] = _UNDERFLOW * 1e-10
    y = integrand.states(_integrate(integrand, point, elapsed, relative, absolute))
    y[(np.abs(y) < _UNDERFLOW) & inflows] = 0.0
    y[0] = start
    if not np.isfinite(y).all():
        raise integrand.failure()
    return Solution(model, times, y)


def _integrate(
    integrand: Integrand, start: Floats, times: Floats, rtol: Floats, atol: Floats
) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ODEintWarning)
        path, report = odeint(
            integrand.rates,
            start,
            times,
            Dfun=integrand.jacobian,
            rtol=rtol,
            atol=atol,
            tcrit=times[-1:],
            mxstep=2**31 - 1,
            full_output=True,
        )
    if report["message"] != "Integration successful.":
        raise integrand.failure()
    return path

"""The right-hand side that LSODA calls, which also watches for a solution in trouble."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._core.errors import SimulationError
from .._core.model import Model
from .._core.values import Floats
from .coordinates import Coordinates

# A trial step may overshoot into overflow or out of the domain. This rate makes LSODA reject it.
_REJECTED = 1e100
_CALLS_BETWEEN_CHECKS = 1000
_UNDEFINED = (ArithmeticError, ValueError, TypeError)


@lru_cache(maxsize=256)
def _compiled(frame: Coordinates) -> tuple[Callable[..., Any], ...]:
    system = frame.system
    guards = [condition.margin for condition in system.domain] + list(system.poles)
    return tuple(
        system.compile(exprs, logarithmic=frame.logarithmic, module="math")
        for exprs in (frame.rates, list(frame.jacobian), guards)
    )


class Integrand:
    """One run's rates and Jacobian, in the coordinates of `frame`, with time counted from 0."""

    def __init__(
        self, model: Model, frame: Coordinates, start: Floats, origin: float, max_calls: int
    ) -> None:
        self.model, self.origin, self.max_calls = model, origin, max_calls
        self.values, system = model._values, model._system
        self.logs = np.array([state in frame.logarithmic for state in system.states])
        self._rates, self._jacobian, self._guards = _compiled(frame)
        self.start = start.copy()
        self.start[self.logs] = np.log(start[self.logs])
        self.calls, self.next_check, self.checked_time = 0, _CALLS_BETWEEN_CHECKS, -math.inf
        self.last = (0.0, self.start.tolist())
        self.rejected: tuple[int, list[float]] | None = None
        self.initial_guards = self._guard_values(self.last[1])
        self.sides = self._sides()

    def _guard_values(self, point: list[float]) -> list[float]:
        try:
            return [float(value) for value in self._guards(point, self.values)]
        except _UNDEFINED:
            return [math.nan] * (len(self.model._system.domain) + len(self.model._system.poles))

    def _sides(self) -> list[tuple[int, float]]:
        """The guards that can change sign, each with the sign that it must keep."""
        system, sides = self.model._system, []
        for index, value in enumerate(self.initial_guards):
            if index < len(system.domain):
                inside = value > 0 or (value == 0 and not system.domain[index].strict)
            else:
                inside = abs(value) > 0
            if not inside:
                raise SimulationError(f"At the start, {self._breach(index)}.", self.origin)
            sides.append((index, -1.0 if value < 0 else 1.0))
        return sides

    def rates(self, coordinates: Floats, time: float) -> list[float]:
        point = coordinates.tolist()
        self.calls += 1
        if self.calls >= self.next_check:
            self._check_progress()
        try:
            rates = self._rates(point, self.values)
            if math.isfinite(sum(rates)) and (not self.sides or self._inside(point)):
                self.last = (time, point)
                return rates
        except _UNDEFINED:
            pass
        self.rejected = (self.calls, point)
        if self.calls == 1:
            raise self.failure()
        return [_REJECTED] * len(point)

    def _inside(self, point: list[float]) -> bool:
        guards = self._guards(point, self.values)
        for index, side in self.sides:  # noqa: SIM110 (a generator is slower on this hot path)
            if guards[index] * side < 0:
                return False
        return True

    def jacobian(self, coordinates: Floats, time: float) -> Floats:
        size = len(coordinates)
        try:
            entries = self._jacobian(coordinates.tolist(), self.values)
            if math.isfinite(sum(entries)):
                return np.array(entries, dtype=float).reshape(size, size)
        except _UNDEFINED:
            pass
        return np.zeros((size, size))

    def _check_progress(self) -> None:
        time = self.last[0]
        if abs(time - self.checked_time) <= 1e-11 * time:
            raise self.failure()
        if self.calls >= self.max_calls:
            raise SimulationError(
                f"Stopped at t ≈ {self.origin + time:.6g} after {self.calls:,} evaluations of the "
                "rates. Shorten the time span, or raise max_evaluations.",
                self.origin + time,
            )
        self.checked_time = time
        self.next_check = min(self.calls + _CALLS_BETWEEN_CHECKS, self.max_calls)

    def states(self, coordinates: Any) -> Floats:
        states = np.array(coordinates, dtype=float)
        with np.errstate(over="ignore", under="ignore"):
            states[..., self.logs] = np.exp(states[..., self.logs])
        return states

    def failure(self) -> SimulationError:
        """Why the solver can go no further."""
        time = self.origin + self.last[0]
        return SimulationError(f"At t ≈ {time:.6g}, {self._cause()}.", time)

    def _cause(self) -> str:
        names, state = self.model.states, self.states(self.last[1])
        growth = np.abs(state) / np.maximum(np.abs(self.states(self.start)), 1.0)
        for index, value in enumerate(self._guard_values(self.last[1])):
            if abs(value) <= 1e-5 * abs(self.initial_guards[index]):
                return self._breach(index)
        if growth.max() < 1e8 and self.rejected and self.calls - self.rejected[0] < 2000:
            guards = self._guard_values(self.rejected[1])
            for index, side in self.sides:
                if guards[index] * side < 0:
                    return self._breach(index)
            with np.errstate(all="ignore"):
                rates = self.model._rates_at(self.states(self.rejected[1]))
            if undefined := [n for n, rate in zip(names, rates, strict=True) if np.isnan(rate)]:
                return f"the rate of {', '.join(undefined)} is NaN (not a number)"
        with np.errstate(all="ignore"):
            speed = np.abs(self.model._rates_at(state)) / np.maximum(np.abs(state), 1.0)
        index = int(growth.argmax() if growth.max() >= 1e8 else speed.argmax())
        return f"{names[index]} or its rate blows up ({names[index]} = {state[index]:.3g})"

    def _breach(self, index: int) -> str:
        system = self.model._system
        if index >= len(system.domain):
            return f"the equations divide by {system.poles[index - len(system.domain)]}, which is 0"
        condition = system.domain[index]
        meanings = [
            f" ({meaning})"
            for name, meaning in self.model.meanings.items()
            if system.names[name] == condition.margin
        ]
        return f"the solution leaves the domain: {condition.text} fails{''.join(meanings[:1])}"

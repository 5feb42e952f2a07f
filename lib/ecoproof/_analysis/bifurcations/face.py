"""The equilibrium equations on one face of the orthant, where a given set of states is zero."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..._core.values import Floats
from ..coordinates import Coordinates, coordinates
from .axis import Axis


class Node(NamedTuple):
    """An equilibrium on a curve, with all that was computed there."""

    position: Floats  # the logarithms of the states that are present, then the axis's coordinate
    tangent: Floats
    determinant: float  # of the equations bordered by the tangent: zero where two curves cross
    jacobian: Floats  # without the entries that cannot affect the eigenvalues
    guards: Floats  # domain margins, then divisors


class Face:
    """In logarithms no state can turn negative, and each keeps its relative accuracy."""

    def __init__(self, axis: Axis, state: Floats) -> None:
        self.axis, self.present = axis, state > 0
        frame = self._frame(state)
        states = frame.system.states
        self.frozen = np.array([s in frame.frozen for s in states])
        self._moving = np.flatnonzero(~self.frozen)
        self._per_capita = np.array([s in frame.logarithmic for s in states])
        # A state may be zero all along a curve although its face is not invariant. It keeps its
        # equation and its column, and its part of each step is dropped.
        self._kept = np.append(self.present[self._moving], True)
        self._equations = _compiled(frame, axis.index)
        self._parameters = list(axis.model._values)

    def _frame(self, state: Floats) -> Coordinates:
        return coordinates(self.axis.model_at(1.0), state)

    def borders_invariant_face(self, state: Floats) -> bool:
        """Whether `state`, on this face's edge, lies on a smaller face that solutions stay in."""
        return len(self._frame(state).frozen) > self.frozen.sum()

    def position(self, state: Floats, coordinate: float) -> Floats:
        return np.append(np.log(state[self.present]), coordinate)

    def state(self, position: Floats) -> Floats:
        state = np.zeros(len(self.present))
        state[self.present] = np.exp(position[:-1])
        return state

    def _linearise(self, position: Floats, normal: Floats) -> tuple[Floats, Floats, Floats]:
        """Residuals, their derivatives by the position with `normal` as a last row, and guards."""
        state, size = self.state(position), len(self._moving)
        self._parameters[self.axis.index] = self.axis.value(position[-1])
        values = np.array(self._equations(state.tolist(), self._parameters), dtype=float)
        rows = values[: size * (size + 2)].reshape(size, size + 2)
        matrix = np.zeros((size + 1, size + 1))
        matrix[:-1] = rows[:, 1:]
        matrix[:-1, -1] *= self.axis.slope(position[-1])
        matrix[:-1, :-1] *= np.where(self.present, state, 1.0)[self._moving]
        matrix[-1, self._kept] = normal
        return np.append(rows[:, 0], 0.0), matrix, values[rows.size :]

    def solve(self, guess: Floats, normal: Floats) -> Node | None:
        """The equilibrium in the plane through `guess` with this `normal`, by Newton's method."""
        position, previous = guess, 1.0
        try:
            for _ in range(12):
                residual, matrix, _guards = self._linearise(position, normal)
                step = _solved(matrix, residual)[self._kept]
                size = np.abs(step).max()
                # Steps that are tiny and no longer shrink are rounding error.
                if size < 1e-9 or previous / 1.5 < size < 1e-7:
                    return self.node(position - step, normal)
                if not size < previous:
                    break
                position, previous = position - step, size
        except (ArithmeticError, TypeError, ValueError):  # no real value here, or a singular matrix
            pass
        return None

    def first_node(self, position: Floats) -> Node | None:
        """The node at a known equilibrium, where the curve's direction is not known yet."""
        # Any direction serves that is not square to the curve.
        heading = np.sqrt(np.arange(2.0, len(position) + 2)) ** 0.7
        try:
            return self.node(position, self.node(position, heading).tangent)
        except (ArithmeticError, TypeError, ValueError):
            return None

    def node(self, position: Floats, heading: Floats) -> Node:
        residual, matrix, guards = self._linearise(position, heading)
        residual[:-1], residual[-1] = 0.0, 1.0
        tangent = _solved(matrix, residual)[self._kept]
        length = np.sqrt(tangent @ tangent)
        if not np.isfinite(length):
            raise FloatingPointError
        state, moving = self.state(position), self._moving
        jacobian = np.zeros((len(state), len(state)))
        if self.frozen.any():
            entries = self.axis.model._system.numeric_jacobian(state, np.array(self._parameters))
            full = np.array(entries, dtype=float).reshape(jacobian.shape)
            jacobian = np.where(np.outer(self.frozen, self.frozen), full, 0.0)
        # Per-capita rates are zero here. Leaving them out spares small eigenvalues their rounding.
        weights = np.where(self._per_capita | ~self.present, 1.0, state)[moving]
        jacobian[moving[:, None], moving] = matrix[:-1, :-1] / weights[:, None]
        return Node(position, tangent / length, np.linalg.det(matrix) * length, jacobian, guards)


def _solved(matrix: Floats, right: Floats) -> Floats:
    scale = np.abs(matrix).max(axis=1)
    return np.linalg.solve(matrix / scale[:, None], right / scale)


@lru_cache(maxsize=512)
def _compiled(frame: Coordinates, parameter: int) -> Callable[..., Any]:
    system = frame.system
    moving = [s for s in system.states if s not in frame.frozen]
    entries: list[sp.Expr] = []
    for state, rate in zip(system.states, frame.rates, strict=True):
        if state in moving:
            entries += [rate, *(rate.diff(s) for s in (*moving, system.parameters[parameter]))]
    guards = [condition.margin for condition in system.domain] + list(system.divisors)
    return system.compile(entries + guards, module="math")

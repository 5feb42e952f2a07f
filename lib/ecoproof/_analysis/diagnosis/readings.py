"""What each of many variants of a model gives for the numbers that a paper prints."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ..._core.errors import ModelError, SimulationError
from ..._core.model import Model
from ..._core.printed import Printed, finite_number
from ..._core.values import Floats
from ..equilibria.batch import balance
from ..equilibria.complete import equilibria
from ..equilibria.follow import follow
from ..equilibria.result import Equilibrium

Quantities = Mapping[str, Callable[[Model], complex]]
Reading = dict[str, complex]


def own_equilibria(model: Model) -> list[Equilibrium]:
    """The model's equilibria, or none if there is no complete list of them."""
    with suppress(ModelError):
        return equilibria(model)
    return []


def state_readings(
    variants: Sequence[Model], known: Sequence[Equilibrium], printed: Mapping[str, Printed]
) -> Iterator[list[Reading]]:
    """For each variant, the printed states' values at its equilibria, nearest the print first."""
    model = variants[0]
    columns = [model.states.index(name) for name in printed]
    target = np.array([number.value.real for number in printed.values()])
    equations, rows = balance(model._system), np.array([v._values for v in variants])

    # The printed point is the best guess. Known equilibria supply the states that are not printed.
    points = np.array([point.state for point in known]).reshape(-1, len(model.states))
    typical = points.max(axis=0, initial=0.0)
    guesses = np.vstack([points, np.where(typical > 0, typical, 1.0), np.ones(len(typical))])
    guesses[:, columns] = target
    starts = np.unique(np.vstack([guesses, points]), axis=0)
    roots = [follow(point, rows) for point in known if point.stability == "stable"]
    with np.errstate(all="ignore"):
        for start in starts:
            guess = np.tile(start, (len(rows), 1))
            found = equations.newton(guess, rows, equations.species & (guess == 0), iterations=40)
            roots.append(np.where(equations.feasible(found, rows)[:, None], found, np.nan))
    for index, own in enumerate(np.stack(roots, axis=1)):
        values = (np.vstack([points, own]) if index == 0 else own)[:, columns]
        values = values[np.isfinite(values).all(axis=1)]
        order = _distance(values, target).argsort(kind="stable")
        yield [dict(zip(printed, row, strict=True)) for row in values[order].tolist()]


def _distance(values: Floats, target: Floats) -> Floats:
    return (np.abs(values - target) / (np.abs(values) + np.abs(target) + 1e-300)).sum(axis=1)


class QuantityReader:
    """Calls the user's functions. A variant may well have no such quantity, which is no error."""

    def __init__(self, quantities: Quantities) -> None:
        self._quantities = quantities
        self._failures: dict[str, Exception] = {}
        self._working: set[str] = set()

    def read(self, name: str, model: Model) -> complex | None:
        try:
            with np.errstate(all="ignore"):
                value = finite_number(self._quantities[name](model))
        except (ValueError, ArithmeticError, IndexError, SimulationError) as error:
            self._failures.setdefault(name, error)
            return None
        self._working.add(name)
        return value if value.imag else value.real

    def require_working(self) -> None:
        """Raise if a function never gave a value, since then nothing was searched."""
        for name, error in self._failures.items():
            if name not in self._working:
                raise ModelError(f"The function for {name} gave no value: {error}") from error

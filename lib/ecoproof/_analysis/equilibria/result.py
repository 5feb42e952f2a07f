"""An equilibrium, and a list of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._core.arguments import listed_names
from ..._core.errors import ModelError
from ..._core.model import Model
from ..._core.values import Floats, state_index, state_text

Stability = Literal["stable", "unstable", "marginal"]


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A steady state. ``equilibrium["x"]`` is one state's value.

    Attributes
    ----------
    model : Model
    state : array
        In the model's order, with exact zeros for absent states.
    eigenvalues : complex array
        Of the Jacobian, by decreasing real part.
    stability : {"stable", "unstable", "marginal"}
        Marginal means that the largest real part is zero, so that linearisation does not decide.
    """

    model: Model
    state: Floats
    eigenvalues: NDArray[np.complex128]
    stability: Stability

    def __getitem__(self, state: str) -> float:
        return float(self.state[state_index(self.model.states, state)])

    @property
    def present(self) -> tuple[str, ...]:
        """The states that are not zero."""
        return tuple(s for s, value in zip(self.model.states, self.state, strict=True) if value)

    def __repr__(self) -> str:
        values = state_text(self.model.states, self.state, digits=7)
        return f"Equilibrium({values}: {self.stability})"


def classified(model: Model, state: Iterable[float], eigenvalues: Iterable[Any]) -> Equilibrium:
    """An equilibrium from eigenvalues whose negligible parts are already exactly zero."""
    ordered = np.array(sorted(map(complex, eigenvalues), key=lambda z: (-z.real, -z.imag)))
    growth = ordered[0].real
    stability: Stability = "stable" if growth < 0 else "unstable" if growth > 0 else "marginal"
    values = np.array(list(state), dtype=float)
    values.flags.writeable = ordered.flags.writeable = False
    return Equilibrium(model, values, ordered, stability)


class Equilibria(list[Equilibrium]):
    """A list of equilibria, those with the fewest states present first."""

    if not TYPE_CHECKING:  # which keeps the list's own overloads

        def __getitem__(self, index):
            if isinstance(index, str):
                raise ModelError(
                    f"This is a list of equilibria. Pick one first, as in .stable.only[{index!r}]."
                )
            return super().__getitem__(index)

    def having(self, states: str) -> "Equilibria":
        """Those at which exactly the space-separated `states` are present."""
        names = listed_names(states)
        return Equilibria(
            point
            for point in self
            if set(np.flatnonzero(point.state))
            == {state_index(point.model.states, n) for n in names}
        )

    @property
    def positive(self) -> "Equilibria":
        """Those at which every state is present."""
        return Equilibria(point for point in self if point.state.all())

    @property
    def stable(self) -> "Equilibria":
        """Those that are locally asymptotically stable by their eigenvalues."""
        return Equilibria(point for point in self if point.stability == "stable")

    @property
    def only(self) -> Equilibrium:
        """The single member, as in ``equilibria(model).positive.only``. An error otherwise."""
        if len(self) != 1:
            raise ModelError(f"Expected exactly one such equilibrium, found {len(self)}: {self}")
        return self[0]


def in_order(points: Iterable[Equilibrium]) -> Equilibria:
    """The fewest states present first, then by which are present, then by their values."""
    return Equilibria(
        sorted(points, key=lambda e: (len(e.present), (e.state == 0).tolist(), e.state.tolist()))
    )

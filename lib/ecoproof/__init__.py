"""Re-derive a published ODE model, rerun it, and give each of its claims a computed verdict."""

from ._analysis.equilibria import equilibria
from ._analysis.equilibrium import Equilibria, Equilibrium
from ._analysis.refine import refine_equilibrium
from ._analysis.simulate import Solution, simulate
from ._core.errors import ModelError, SimulationError
from ._core.model import Model

__version__ = "0.1.0"

__all__ = [
    "Equilibria",
    "Equilibrium",
    "Model",
    "ModelError",
    "SimulationError",
    "Solution",
    "equilibria",
    "refine_equilibrium",
    "simulate",
]

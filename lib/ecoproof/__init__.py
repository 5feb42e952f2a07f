"""Re-derive a published ODE model, rerun it, and give each of its claims a computed verdict."""

from importlib import import_module
from typing import Any

from ._analysis.equilibria import equilibria
from ._analysis.equilibrium import Equilibria, Equilibrium
from ._analysis.refine import refine_equilibrium
from ._analysis.simulate import Solution, simulate
from ._core.errors import ModelError, SimulationError
from ._core.model import Model

__version__ = "0.1.0"

_HOMES = {
    "_analysis.bifurcations": "bifurcations Bifurcations BifurcationPoint",
    "_analysis.certify": "certify Certificate Certification check_certificate",
    "_analysis.diagnose": "diagnose Diagnosis",
    "_analysis.elasticities": "elasticities",
    "_analysis.ensemble": "ensemble Ensemble",
    "_analysis.sweep": "sweep Sweep",
    "_analysis.sobol": "sobol_indices SobolIndices",
    "_claims.ledger": "Ledger",
    "_claims.claim": "Claim",
    "_display.report": "report Report",
    "_display.table": "table",
    "_explorer.explore": "explore",
    "_explorer.panel": "panel",
    "_export.sbml": "to_sbml",
    "_export.combine": "to_combine",
    "_export.downloads": "downloads",
}


def __getattr__(name: str) -> Any:
    if name in ("check", "derive", "plot"):
        return import_module(f".{name}", __name__)
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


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

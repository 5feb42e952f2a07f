"""Many runs of one model at once."""

from .run import Ensemble, ensemble

__all__ = ["Ensemble", "ensemble"]

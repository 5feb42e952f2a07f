"""The two errors that the library raises."""


class ModelError(ValueError):
    """A model, or a question about it, is malformed or has no answer."""


class SimulationError(RuntimeError):
    """A solution blew up, left the model's domain, or needed too much work.

    Attributes
    ----------
    time : float or None
        How far the solver came.
    """

    def __init__(self, message: str, time: float | None = None) -> None:
        super().__init__(message)
        self.time = time

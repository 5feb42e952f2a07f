"""nbval's kernel, made to behave as it does for a reader."""

import time
from queue import Empty
from typing import Any

from nbval.kernel import RunningKernel


class KernelDiedError(Exception):
    """The kernel's process ended in the middle of a cell."""


class Kernel(RunningKernel):
    def execute_cell_input(self, cell_input: str, allow_stdin: bool | None = None) -> str:
        # Without history the execution count stands still, and a closing ";" hides nothing.
        return self.kc.execute(
            cell_input, store_history=True, allow_stdin=allow_stdin, stop_on_error=False
        )

    def get_message(self, stream: str, timeout: float | None = None) -> Any:
        """As nbval's, which would wait out the whole timeout for a kernel that has crashed."""
        receive = self.kc.get_iopub_msg if stream == "iopub" else self.kc.get_shell_msg
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            try:
                return receive(timeout=1)
            except Empty:
                if not self.is_alive():
                    raise KernelDiedError from None
                if time.monotonic() > deadline:
                    raise

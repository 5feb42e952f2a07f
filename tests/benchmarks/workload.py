"""What the solver benchmarks share: the problems, the error measure and the clock."""

import json
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ecoproof as ep
from ecoproof import papers

BOUND = 1e-6
#: Tolerances to try, loosest first, in steps of half a decade.
LADDER = [10 ** (-half / 2) for half in range(10, 27)]


class Problem(NamedTuple):
    slug: str
    model: ep.Model
    y0: list
    t: np.ndarray

    def draws(self, runs):
        """Every parameter, drawn uniformly within 10% of the paper's value."""
        random = np.random.default_rng(0)
        return {k: v * random.uniform(0.9, 1.1, runs) for k, v in self.model.parameters.items()}


def problems():
    """Each paper's model, with the start and time span of its reference trajectory."""
    for slug in papers.__all__:
        path = Path(__file__).parents[1] / "reference" / f"{slug}.json"
        run = json.loads(path.read_text(encoding="utf-8"))["cases"]["baseline"]["trajectory"]
        yield Problem(
            slug, getattr(papers, slug).model, run["y0"], np.linspace(0, run["t"][-1], 201)
        )


def error(y, reference):
    """The largest relative error of any run, state and time after the start."""
    return float(np.abs(y[..., 1:, :] / reference[..., 1:, :] - 1).max())


def loosest(solve, reference, bound=BOUND, ladder=LADDER):
    """The first tolerance at which `solve` is within `bound`, or None."""
    return next((rtol for rtol in ladder if error(solve(rtol), reference) <= bound), None)


def cpu_seconds(*works, repeats=3):
    """The least CPU time of each piece of work. They take turns, so a busy spell slows them all."""
    least = [np.inf] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            began = time.process_time()
            work()
            least[index] = min(least[index], time.process_time() - began)
    return least

"""`ensemble` against a loop over libRoadRunner, both held to the same error bound."""

from functools import partial
from statistics import geometric_mean

import numpy as np
import roadrunner
from workload import LADDER, cpu_seconds, error, loosest, problems

import ecoproof as ep

RUNS, TRIAL_RUNS = 2048, 48


class RoadRunner:
    """Compiled once, and driven by index: the quickest way that we found to rerun it."""

    def __init__(self, problem, draws):
        self.runner = roadrunner.RoadRunner(ep.to_sbml(problem.model, problem.y0))
        self.runner.timeCourseSelections = list(problem.model.states)
        ids = self.runner.model.getGlobalParameterIds()
        self.indices = np.array([ids.index(name) for name in draws], dtype=np.int32)
        self.table = np.stack(list(draws.values()), axis=1)
        self.y0, self.t = np.array(problem.y0, dtype=float), problem.t

    def solve(self, runs, stiff, floor, rtol):
        runner, model, integrator = self.runner, self.runner.model, self.runner.integrator
        integrator.stiff, integrator.maximum_num_steps = stiff, 10**6
        integrator.relative_tolerance, integrator.absolute_tolerance = rtol, floor * rtol
        y = np.empty((runs, len(self.t), len(self.y0)))
        for run, values in enumerate(self.table[:runs]):
            model.setGlobalParameterValues(self.indices, values)
            model.setFloatingSpeciesAmounts(self.y0)
            y[run] = runner.simulate(0, self.t[-1], len(self.t))
        return y

    def tuned(self, reference):
        """Its quickest method and absolute tolerance, at the loosest tolerance that will do."""
        trials = {}
        for stiff in (True, False):
            for floor in (1e-2, 1e-6):
                solve = partial(self.solve, TRIAL_RUNS, stiff, floor)
                if rtol := loosest(solve, reference[:TRIAL_RUNS]):
                    trials[stiff, floor, rtol] = cpu_seconds(partial(solve, rtol))[0]
        stiff, floor, rtol = min(trials, key=trials.get)
        solve = partial(self.solve, RUNS, stiff, floor)
        rtol = loosest(solve, reference, ladder=LADDER[LADDER.index(rtol) :])
        return partial(solve, rtol), f"{'BDF' if stiff else 'Adams'} {rtol:.0e}"


def compare(problem):
    draws = problem.draws(RUNS)

    def solve(**options):
        return ep.ensemble(problem.model, problem.y0, problem.t, draws, progress=False, **options).y

    # The peer reaches the bound against this reference, which checks the reference too.
    reference = solve(rtol=1e-13)
    peer, settings = RoadRunner(problem, draws).tuned(reference)
    rtol = loosest(lambda rtol: solve(rtol=rtol), reference)
    tuned = partial(solve, rtol=rtol)
    theirs, at_bound, by_default = cpu_seconds(peer, tuned, solve)
    return {
        "model": problem.slug,
        "peer's settings": settings,
        "peer µs": 1e6 * theirs / RUNS,
        "peer error": error(peer(), reference),
        "tuned rtol": f"{rtol:.0e}",
        "tuned error": error(tuned(), reference),
        "tuned ratio": at_bound / theirs,
        "default error": error(solve(), reference),
        "default ratio": by_default / theirs,
    }


def measure():
    rows = [compare(problem) for problem in problems()]
    result = {"rows": rows, "targets": {}}
    for kind in ("tuned", "default"):
        ratios = [row[f"{kind} ratio"] for row in rows]
        figures = {
            f"{kind} ratio, geometric mean": (geometric_mean(ratios), 0.25),
            f"{kind} ratio, worst": (max(ratios), 0.5),
            f"{kind} error, worst": (max(row[f"{kind} error"] for row in rows), 1e-6),
        }
        for key, (value, target) in figures.items():
            result[key] = value
            # The speed targets are set at equal error bounds; the default is far more accurate.
            if kind == "tuned" or "error" in key:
                result["targets"][key] = target
    return result

"""One `simulate` call against `solve_ivp` with LSODA, at equal accuracy."""

from functools import partial
from statistics import geometric_mean

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from workload import cpu_seconds, error, loosest, problems

import ecoproof as ep

CALLS = 5


def scipy_solver(problem):
    """What a careful user would write: rates on plain floats, and the analytic Jacobian."""
    model = problem.model
    rates, jacobian = (
        sp.lambdify(model.symbols(), model.substitute(matrix).evalf(17).tolist(), "math")
        for matrix in (sp.Matrix([list(model.rates.values())]), model.jacobian)
    )

    def solve(floor, rtol, method="LSODA"):
        return solve_ivp(
            lambda _, y: rates(*y.tolist())[0],
            problem.t[[0, -1]],
            np.array(problem.y0, dtype=float),
            method,
            problem.t,
            jac=lambda _, y: np.array(jacobian(*y.tolist()), dtype=float),
            rtol=rtol,
            atol=floor * rtol,
        ).y.T

    return solve


def repeated(work):
    return lambda: [work() for _ in range(CALLS)]


def race(ours, peer, reference, bound):
    """Our CPU time for one call, and the peer's at its quickest settings within `bound`."""
    settings = {floor: loosest(partial(peer, floor), reference, bound) for floor in (1e-2, 1e-6)}
    peers = [partial(peer, floor, rtol) for floor, rtol in settings.items() if rtol]
    mine, *theirs = cpu_seconds(*map(repeated, (ours, *peers)), repeats=7)
    return mine / CALLS, min(theirs) / CALLS


def compare(problem):
    def solve(**options):
        return ep.simulate(problem.model, problem.y0, problem.t, **options).y

    peer = scipy_solver(problem)
    reference = peer(1e-6, 1e-13, "Radau")
    accuracy = error(solve(), reference)
    ours, theirs = race(solve, peer, reference, accuracy)
    rtol = loosest(lambda rtol: solve(rtol=rtol), reference)
    rough, rough_peer = race(partial(solve, rtol=rtol), peer, reference, 1e-6)
    return {
        "model": problem.slug,
        "error": accuracy,
        "simulate ms": 1e3 * ours,
        "solve_ivp ms": 1e3 * theirs,
        "ratio": ours / theirs,
        "ratio, both tuned to 1e-6": rough / rough_peer,
    }


def measure():
    rows = [compare(problem) for problem in problems()]
    rough = "ratio, both tuned to 1e-6"
    return {
        "rows": rows,
        "ratio, geometric mean": geometric_mean(row["ratio"] for row in rows),
        "ratio, worst": max(row["ratio"] for row in rows),
        f"{rough}, geometric mean": geometric_mean(row[rough] for row in rows),
        "error, worst": max(row["error"] for row in rows),
        "targets": {"ratio, geometric mean": 0.25, "error, worst": 1e-6},
    }

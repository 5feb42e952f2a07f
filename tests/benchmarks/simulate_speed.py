"""One `simulate` call against `solve_ivp` with LSODA, at equal accuracy."""

from functools import partial
from statistics import geometric_mean

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from workload import cpu_seconds, error, loosest, problems

import ecoproof as ep

CALLS = 5


def scipy_solver(problem, on_floats):
    """Rates with the numbers put in, and the analytic Jacobian.

    They unpack the array that SciPy passes, as its documentation shows, or, with `on_floats`,
    first turn it into Python's floats, as `simulate` does.
    """
    model = problem.model
    rates, jacobian = (
        sp.lambdify(model.symbols(), model.substitute(matrix).evalf(17).tolist(), "math")
        for matrix in (sp.Matrix([list(model.rates.values())]), model.jacobian)
    )

    unpack = np.ndarray.tolist if on_floats else iter

    def solve(floor, rtol, method="LSODA"):
        return solve_ivp(
            lambda _, y: rates(*unpack(y))[0],
            problem.t[[0, -1]],
            np.array(problem.y0, dtype=float),
            method,
            problem.t,
            jac=lambda _, y: np.array(jacobian(*unpack(y)), dtype=float),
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
    def solve():
        return ep.simulate(problem.model, problem.y0, problem.t).y

    usual, quick = scipy_solver(problem, False), scipy_solver(problem, True)
    reference = quick(1e-6, 1e-13, "Radau")
    accuracy = error(solve(), reference)
    ours, theirs = race(solve, usual, reference, accuracy)
    again, quickest = race(solve, quick, reference, accuracy)
    return {
        "model": problem.slug,
        "error": accuracy,
        "simulate ms": 1e3 * ours,
        "solve_ivp ms": 1e3 * theirs,
        "ratio": ours / theirs,
        "ratio, peer on floats": again / quickest,
    }


def measure():
    rows = [compare(problem) for problem in problems()]
    means = {
        f"{key}, geometric mean": geometric_mean(row[key] for row in rows)
        for key in ("ratio", "ratio, peer on floats")
    }
    return {
        "rows": rows,
        **means,
        "error, worst": max(row["error"] for row in rows),
        "targets": {"ratio, geometric mean": 0.25, "error, worst": 1e-6},
    }

"""How the time and working memory of `ensemble` grow from 2,000 to 20,000 runs."""

import tracemalloc
from functools import partial

from workload import cpu_seconds, problems

import ecoproof as ep

SIZES = (2_000, 20_000)


def working_bytes(work):
    """The peak of NumPy's and Python's allocations, less what the result keeps."""
    tracemalloc.start()
    result = work()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept >= result.y.nbytes
    return peak - kept


def measure():
    (problem,) = [problem for problem in problems() if problem.slug == "lata2018"]
    solve = partial(ep.ensemble, problem.model, problem.y0, problem.t, progress=False)
    works = [partial(solve, problem.draws(runs)) for runs in SIZES]
    small, large = rows = [
        {"runs": runs, "µs a run": 1e6 * seconds / runs, "working MB": working_bytes(work) / 1e6}
        for runs, work, seconds in zip(SIZES, works, cpu_seconds(*works), strict=True)
    ]
    ratios = {
        "time a run, ratio": large["µs a run"] / small["µs a run"],
        "working memory, ratio": large["working MB"] / small["working MB"],
    }
    return {"rows": rows, **ratios, "targets": dict.fromkeys(ratios, 1.25)}

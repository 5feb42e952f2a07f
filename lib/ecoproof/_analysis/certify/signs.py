"""The sign of a polynomial on a zone, in exact arithmetic.

On a box, a polynomial is a weighted mean of its Bernstein coefficients, so it is positive if they
all are. Where they are not, the box is halved. The choice of the cut affects only the speed.
"""

from collections.abc import Callable
from functools import lru_cache
from math import comb, prod
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from .zone import Box, Vector, Zone, dot, middle, narrowed

Polynomial = Any  # flint.fmpq_mpoly

#: The most Bernstein coefficients that one inequality may use, and that one box may have.
WORK, _LARGEST = 3_000_000, 30_000


class Unproved(Exception):
    """A step of a proof does not go through. The message says which."""


def doubt(
    polynomial: Polynomial,
    zone: Zone | None,
    *,
    strict: bool = True,
    centre: Vector | None = None,
    work: int = WORK,
) -> Vector | None:
    """None if the polynomial is shown to be > 0 on the zone (>= 0 if not `strict`).

    Otherwise a point where it fails, or where the `work` ran out. A `centre` is a point where
    the polynomial nearly vanishes; around it a test on quadratic forms saves many cuts.
    """
    if zone is None:
        return None
    table = _table(polynomial.to_dict(), len(zone.box))
    form_test = _form_test(polynomial, centre) if centre else lambda _: False
    waiting = [zone.box]
    while waiting:
        if (box := narrowed(waiting.pop(), zone.bounds)) is None:
            continue
        values = _bernstein(table, box)
        worst = np.unravel_index(values.argmin(), values.shape)
        work -= values.size + 100
        if values[worst] > 0 or (values[worst] == 0 and not strict) or form_test(box):
            continue
        axis = _axis_to_halve(values, worst, box, zone)
        if axis is None or work < 0:
            steps = zip(box, worst, values.shape, strict=True)
            return tuple(a + (b - a) * fmpq(int(k), max(n - 1, 1)) for (a, b), k, n in steps)
        (low, high), half = box[axis], middle(box)[axis]
        waiting += [(*box[:axis], ends, *box[axis + 1 :]) for ends in ((half, high), (low, half))]
    return None


def enclosure(polynomial: Polynomial, box: Box) -> tuple[fmpq, fmpq]:
    """Two numbers between which the polynomial lies on the box."""
    values = _bernstein(_table(polynomial.to_dict(), len(box)), box)
    return values.min(), values.max()


def positive_definite(symmetric: fmpq_mat) -> bool:
    """Its eigenvalues are real, so all are positive just when det(t + A) has no term <= 0."""
    return all(coefficient > 0 for coefficient in (-symmetric).charpoly().coeffs())


def _table(terms: dict[Any, fmpq], axes: int) -> np.ndarray:
    """The coefficients as an array, indexed by their exponents."""
    shape = [int(max((key[i] for key in terms), default=0)) + 1 for i in range(axes)]
    if prod(shape) > _LARGEST:
        raise Unproved("The polynomials of this proof are too large to check.")
    table = np.full(shape, fmpq(0), dtype=object)
    for key, coefficient in terms.items():
        table[tuple(map(int, key))] = coefficient
    return table


def _bernstein(table: np.ndarray, box: Box) -> np.ndarray:
    """Change basis along the leading axes, one for each state. Any further axes come first."""
    flat = table.ravel().tolist()
    for size, (low, high) in zip(table.shape, box, strict=False):
        if size > 1:
            rows = fmpq_mat(size, len(flat) // size, flat)
            flat = (_change_of_basis(size - 1, low, high) * rows).transpose().entries()
    shape = table.shape[len(box) :] + table.shape[: len(box)]
    return np.fromiter(flat, dtype=object, count=len(flat)).reshape(shape)


@lru_cache(maxsize=4096)
def _change_of_basis(degree: int, low: fmpq, high: fmpq) -> fmpq_mat:
    """Column j holds the Bernstein coefficients of x^j on [low, high]."""
    orders = range(degree + 1)
    powers = [fmpq_poly([low, high]) ** j * fmpq_poly([1, 1]) ** (degree - j) for j in orders]
    return fmpq_mat([[power[k] / comb(degree, k) for power in powers] for k in orders])


def _form_test(polynomial: Polynomial, centre: Vector) -> Callable[[Box], bool]:
    """Write the polynomial as v'M(d)v, with d = x - centre and v = (d, 1).

    It is positive on a box where every Bernstein coefficient of M is positive definite.
    """
    n = len(centre)
    shifted = polynomial.compose(
        *(x + c for x, c in zip(polynomial.context().gens(), centre, strict=True))
    )
    order = sorted(range(n), key=shifted.degrees().__getitem__)
    terms = {(0,) * n + (n, n): fmpq(0)}
    for powers, coefficient in shifted.to_dict().items():
        i, j = ([k for k in order for _ in range(powers[k])] + [n, n])[:2]
        rest = tuple(power - (k == i) - (k == j) for k, power in enumerate(powers))
        for key in ((*rest, i, j), (*rest, j, i)):
            terms[key] = terms.get(key, fmpq(0)) + coefficient / 2
    if prod(max(key[i] for key in terms) + 1 for i in range(n + 2)) > _LARGEST:
        return lambda _: False
    table = _table(terms, n + 2)

    def passes(box: Box) -> bool:
        offsets = tuple((low - c, high - c) for (low, high), c in zip(box, centre, strict=True))
        matrices = _bernstein(table, offsets).reshape(n + 1, n + 1, -1)
        for i, (low, high) in enumerate(offsets):
            # Beside a state that dies out: a·d >= a·d²/high, for a > 0 and 0 <= d <= high.
            if 0 <= low < high and (half := table[(0,) * n + (i, n)]) > 0:
                matrices[i, i] += 2 * half / high
                matrices[i, n] = matrices[n, i] = fmpq(0)
        return all(positive_definite(fmpq_mat(m.tolist())) for m in matrices.transpose(2, 0, 1))

    return passes


def _axis_to_halve(values: np.ndarray, worst: Any, box: Box, zone: Zone) -> int | None:
    """Where the coefficients bend most. None if the worst is the value at a point of the zone."""
    bends = {}
    for axis, k in enumerate(worst):
        line = values[(*worst[:axis], slice(None), *worst[axis + 1 :])]
        if 0 < k < len(line) - 1:
            bends[axis] = (line[k - 1] - 2 * line[k] + line[k + 1]) * len(line)
    if not bends:
        corner = [ends[bool(k)] for ends, k in zip(box, worst, strict=True)]
        for weights in [b.weights for b in zone.bounds if dot(b.weights, corner) > b.level][:1]:
            bends = {i: abs(w) * (box[i][1] - box[i][0]) for i, w in enumerate(weights)}
    return max(bends, key=bends.__getitem__, default=None)

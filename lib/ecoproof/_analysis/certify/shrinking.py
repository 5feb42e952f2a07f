"""Search for step 2: tighten one comparison bound at a time, until they stall or suffice."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from flint import fmpq

from .certificate import Ellipsoid
from .checker import cut_holds, inside
from .field import Field
from .rounding import rounded_up
from .trapping import TRIAL
from .zone import Bound, Vector, Zone, dot, faces, highest, negated

_ROUNDS = 30
# The shares of the gap between a bound and the equilibrium that a cut may leave.
_SHARES = [fmpq(k, 1000) for k in (1, 3, 10, 20, 40, 70, *range(100, 951, 50), 975)]
# Any lower bound above zero is worth having.
_SLIVERS = [1 - fmpq(1, 10**k) for k in (2, 3, 4, 6, 9)]


def shrunk(
    field: Field,
    zone: Zone,
    positive: set[int],
    ellipsoid: Ellipsoid,
    totals: list[Vector],
    decays: Sequence[fmpq],
) -> tuple[tuple[Bound, ...], Zone]:
    """The cuts that were found, and the zone that they leave."""
    cuts: list[Bound] = []
    sides = [face.weights for face in faces(zone.box)]
    sides = sides[1::2] + sides[::2]

    def sweep(forms: list[Vector], multipliers: Sequence[fmpq]) -> Iterator[Bound]:
        nonlocal zone
        for weights in forms:
            if inside(field, zone.box, ellipsoid):
                return
            options = (_deepest(field, zone, positive, ellipsoid, weights, m) for m in multipliers)
            cut = min(filter(None, options), key=lambda bound: bound.level, default=None)
            if cut and (rest := zone.within(cut)):
                zone = rest
                yield cut

    for _ in range(_ROUNDS):
        # Sums cost more, so they wait until single states stall.
        found = list(sweep(sides, [fmpq(0)]))
        found = found or list(sweep(totals + list(map(negated, totals)), decays))
        if not found:
            break
        cuts += found
    return tuple(cuts), zone


def _deepest(
    field: Field, zone: Zone, positive: set[int], ellipsoid: Ellipsoid, weights: Vector, decay: fmpq
) -> Bound | None:
    known = [bound.level for bound in zone.bounds if bound.weights == weights]
    level, goal = min([highest(weights, zone.box), *known]), dot(weights, ellipsoid.centre)
    gap = level - goal
    if gap <= (highest(weights, ellipsoid.box) - goal) / 1000:
        return None

    def cut(share: fmpq) -> Bound:
        slack = gap * min(share, 1 - share) / 10
        return Bound(weights, rounded_up(goal + share * gap, slack), decay)

    def holds(share: fmpq) -> bool:
        return cut_holds(field, zone, cut(share), positive, TRIAL)

    shares = _SHARES + _SLIVERS * (level == 0)
    if not holds(shares[-1]):
        return None
    return cut(shares[bisect_left(shares, True, hi=len(shares) - 1, key=holds)])

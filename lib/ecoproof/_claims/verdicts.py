"""How verdicts are named, counted and drawn, in notebooks and on the scorecard alike."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

Record = Mapping[str, Any]

# A contradicted claim stands under its impact, so that slips are never counted with faults.
LABELS = {
    "confirmed": "confirmed",
    "slip": "contradicted: slip",
    "result": "contradicted: changes a result",
    "unassessed": "contradicted",
    "unmet": "unmet",
    "open": "open",
}
_MARKS = {
    "confirmed": "✓",
    "slip": "≈",
    "result": "✗",
    "unassessed": "✗",
    "unmet": "∅",
    "open": "?",
}


def standing(claim: Record) -> str:
    """The claim's key in `LABELS`."""
    return str(claim["impact"] or claim["verdict"])


def tally(claims: Iterable[Record]) -> dict[str, int]:
    counts = Counter(map(standing, claims))
    return {key: counts[key] for key in LABELS if counts[key]}


def badge(key: str, count: int | None = None) -> str:
    lead = f'<span aria-hidden="true">{_MARKS[key]}</span>' if count is None else count
    return f'<span class="ep-badge ep-{key}">{lead} {LABELS[key]}</span>'


def tally_text(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{count} {LABELS[key]}" for key, count in counts.items())


def tally_badges(counts: Mapping[str, int]) -> str:
    return f'<div class="ep-tally">{"".join(badge(*item) for item in counts.items())}</div>'


def tally_bar(counts: Mapping[str, int]) -> str:
    parts = "".join(
        f'<span class="ep-{key}" style="flex:{count}" title="{count} {LABELS[key]}"></span>'
        for key, count in counts.items()
    )
    return f'<div class="ep-bar" role="img" aria-label="{tally_text(counts)}">{parts}</div>'

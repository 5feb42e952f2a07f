"""The scorecard at a glance: totals, verdicts by paper, and what to correct."""

from ..._claims.verdicts import LABELS, standing, tally, tally_badges, tally_bar, tally_text
from ..._display.output import escape
from .papers import Book, Paper


def totals(book: Book) -> str:
    counts = tally(book.claims)
    numbers: dict[str, list] = {
        "paper": book.papers,
        "statement checked": book.claims,
        "figure redrawn": book.figures,
    }
    tiles = "".join(
        f"<div><strong>{len(items)}</strong> {_counted(label, len(items))}</div>"
        for label, items in numbers.items()
    )
    return f'<div class="ep-totals">{tiles}</div>{tally_bar(counts)}{tally_badges(counts)}'


def _counted(label: str, count: int) -> str:
    noun, _, rest = label.partition(" ")
    return f"{noun}{'s' * (count != 1)} {rest}".strip()


def chart(book: Book) -> str:
    longest = max(len(paper.claims) for paper in book.papers)
    rows = "".join(_chart_row(book, paper, longest) for paper in book.papers)
    return f'{tally_badges(tally(book.claims))}<div class="ep-chart">{rows}</div>'


def _chart_row(book: Book, paper: Paper, longest: int) -> str:
    counts = tally(paper.claims)
    segments = "".join(
        f'<span class="ep-{key}" style="width:{90 * count / longest:.1f}%" '
        f'title="{count} {LABELS[key]}">{count}</span>'
        for key, count in counts.items()
    )
    return (
        f"<div>{book.link(paper.page, paper.title)}"
        f'<span class="ep-quiet">{paper.slug} · {len(paper.claims)} claims</span></div>'
        f'<div class="ep-bar" role="img" aria-label="{tally_text(counts)}">{segments}</div>'
    )


def corrections(book: Book) -> str:
    return "".join(_corrections(book, paper) for paper in book.papers)


def _corrections(book: Book, paper: Paper) -> str:
    ours = [claim for claim in book.results if claim["paper"] == paper.slug]
    listed = [claim for claim in paper.claims + ours if claim["correction"]]
    listed = listed or [claim for claim in paper.claims if claim["verdict"] == "contradicted"]
    listed.sort(key=lambda claim: standing(claim) != "result")
    items = "".join(
        f'<li class="ep-{standing(claim)}">{escape(claim["correction"] or claim["statement"])} '
        f'<span class="ep-quiet">{book.link(claim["url"], claim["locator"])} · '
        f"{LABELS[standing(claim)]}</span></li>"
        for claim in listed
    )
    return (
        f'<div class="ep-corrections" id="corrections-{paper.slug}"><p>'
        f'<strong>{escape(paper.title)}</strong> <span class="ep-quiet">{paper.slug}</span></p>'
        f"{f'<ul>{items}</ul>' if items else '<p>No claim was contradicted.</p>'}</div>"
    )

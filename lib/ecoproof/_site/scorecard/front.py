"""The front page: a card for each paper, and the claims that matter most."""

from ..._claims.verdicts import badge, standing, tally, tally_bar
from ..._display.output import attribute, escape
from .papers import Book, Paper


def cards(book: Book) -> str:
    return f'<div class="ep-cards">{"".join(_card(book, paper) for paper in book.papers)}</div>'


def _card(book: Book, paper: Paper) -> str:
    counts, picture = tally(paper.claims), ""
    if paper.cover:
        picture = (
            f'<figure class="ep-figure"><img class="ep-plot" alt="{attribute(paper.cover["alt"])}" '
            f'src="{attribute(book.root + paper.cover["png"])}"></figure>'
        )
    return (
        f'<div class="ep-card">{picture}'
        f'<p class="ep-title">{book.link(paper.page, paper.title)}</p>'
        f"<p>{escape(paper.headline)}</p>{tally_bar(counts)}"
        f'<p class="ep-quiet">{paper.slug} · {counts.get("confirmed", 0)} of {len(paper.claims)} '
        "claims confirmed</p></div>"
    )


def findings(book: Book) -> str:
    items = "".join(
        f'<li class="ep-{standing(claim)}">{badge(standing(claim))} '
        f"{book.link(claim['url'], claim['statement'])} "
        f'<span class="ep-quiet">{"our result on " * claim["own"]}{paper.slug}</span>'
        f"<div>{escape(claim['correction'] or claim['note'])}</div></li>"
        for paper in book.papers
        for claim in paper.key_claims
    )
    return f'<ul class="ep-findings">{items}</ul>'

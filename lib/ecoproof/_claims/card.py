"""A claim as HTML: one line that unfolds into its evidence."""

from collections.abc import Iterable

from .._display.output import escape, maths
from .outcome import Check, Steps
from .verdicts import Record, badge, standing

_MARKS = {True: ("✓", "true"), False: ("✗", "false"), None: ("?", "undecided")}


def card(claim: Record, steps: Steps, formulas: Iterable[tuple[str, str]]) -> str:
    key, anchor = standing(claim), claim["anchor"]
    at_a_glance = [claim["locator"]]
    if claim["kind"] == "number" and claim["printed"]:
        at_a_glance.append(f"printed {claim['printed']}, computed {claim['computed']}")
        at_a_glance += [f"by {claim['match']}"] if claim["match"] else []
    body = [
        f'<p class="ep-quiet">{escape(label)}</p>{maths(latex, block=True)}'
        for label, latex in formulas
    ]
    if steps:
        body.append(f'<ul class="ep-steps">{"".join(_step(*step) for step in steps)}</ul>')
    elif claim["verdict"] == "open":
        body.append(f"<p>{escape(claim['computed'])}</p>")
    body += [
        f"<p><strong>{title}.</strong> {escape(claim[title.lower()])}</p>"
        for title in ("Note", "Correction")
        if claim[title.lower()]
    ]
    evidence = f", {claim['evidence']} evidence" if claim["evidence"] else ""
    body.append(
        f'<p class="ep-quiet">{claim["kind"].capitalize()}{evidence} · '
        f'<a href="#{anchor}">{claim["id"]}</a></p>'
    )
    unfolded = " open" * (key not in ("confirmed", "slip") and claim["kind"] != "number")
    return (
        f'<details class="ep-claim ep-{key}" id="{anchor}"{unfolded}><summary>{badge(key)} '
        f'{escape(claim["statement"])} <span class="ep-quiet">{escape(" · ".join(at_a_glance))}'
        f'</span></summary><div class="ep-body">{"".join(body)}</div></details>'
    )


def _step(label: str, check: Check) -> str:
    mark, word = _MARKS[check.holds]
    detail = escape(check.detail)
    text = f'{escape(label)} <span class="ep-quiet">({detail})</span>' if label else detail
    if check._latex:
        formula = maths(r"\displaystyle " + check._latex)
        text = f'{escape(label)}<div class="ep-maths">{formula}</div>{detail}'
    return f'<li><span class="ep-mark" role="img" aria-label="{word}">{mark}</span>{text}</li>'

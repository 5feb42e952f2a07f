"""From a statement and the outcome of its checks to a claim."""

import re
from typing import Literal, NamedTuple, TypedDict

from .._core.errors import ModelError
from .._core.printed import Match
from .claim import Claim, Kind, Verdict
from .outcome import Check, Checks, Steps, as_steps, every

UNDECIDED = Check(None, False, "")


class Remarks(TypedDict, total=False):
    impact: Literal["slip", "result"]
    note: str
    correction: str


class Case(NamedTuple):
    """What was found on a statement, and the verdict that a failure would mean."""

    kind: Kind
    outcome: Check
    if_false: Verdict = "contradicted"
    steps: Steps = ()
    printed: str = ""
    computed: str = ""
    match: Match | None = None
    formulas: tuple[tuple[str, str], ...] = ()


def all_of(kind: Kind, checks: Checks, if_false: Verdict = "contradicted") -> Case:
    steps = as_steps(checks)
    return Case(kind, every(check for _, check in steps), if_false, steps)


def refutation(hypotheses: Checks, conclusion: Checks) -> Case:
    assumed, concluded = all_of("theorem", hypotheses), all_of("theorem", conclusion)
    refutes = every([assumed.outcome, ~concluded.outcome])
    steps = tuple(
        (f"{role}: {label}" if label else role, check)
        for role, part in (("Hypothesis", assumed), ("Conclusion", concluded))
        for label, check in part.steps
    )
    return Case("theorem", ~refutes if refutes else UNDECIDED, steps=steps)


def state(
    paper: str, own: bool, name: str, locator: str, statement: str, case: Case, remarks: Remarks
) -> Claim:
    for key in remarks.keys() - Remarks.__optional_keys__:
        raise TypeError(
            f"A claim takes impact=, note= and correction=, not {key}=. Its verdict is computed."
        )
    if remarks.get("impact", "slip") not in ("slip", "result"):
        raise ModelError(f"impact must be 'slip' or 'result', got {remarks['impact']!r}.")
    found = case.outcome
    verdict: Verdict = "open" if found.holds is None else "confirmed" if found else case.if_false
    details = "; ".join(f"{label}{': ' * bool(label)}{step.detail}" for label, step in case.steps)
    return Claim(
        id=f"{paper}/{slug(name, 'The name of a claim')}",
        paper=paper,
        locator=sentence(locator, "A claim's locator"),
        kind=case.kind,
        statement=sentence(statement, "A claim's statement"),
        printed=case.printed,
        computed=case.computed or details,
        match=case.match,
        verdict=verdict,
        evidence=None if verdict == "open" else "exact" if found.exact else "numerical",
        impact=remarks.get("impact", "unassessed") if verdict == "contradicted" else None,
        note=str(remarks.get("note", "")),
        correction=str(remarks.get("correction", "")),
        own=own,
        _steps=case.steps,
        _formulas=case.formulas,
    )


def slug(text: str, role: str) -> str:
    if not isinstance(text, str) or not re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)*", text):
        raise ModelError(
            f"{role} goes into addresses, so it takes only lower-case letters, digits and "
            f"hyphens, as in 'r-star'. Got {text!r:.60}."
        )
    return text


def sentence(text: str, role: str) -> str:
    if not isinstance(text, str) or not text.strip():
        raise ModelError(f"{role} must be text that is not empty, got {text!r:.60}.")
    return " ".join(text.split())

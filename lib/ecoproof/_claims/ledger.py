"""The ledger: where a chapter states each claim, once, with the check that decides it."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Unpack, get_args

from .._core.arguments import expect, listed_names
from .._core.errors import ModelError
from .._core.model import Model
from .._core.names import unknown_name
from .._core.printed import Printed
from .._display.output import Output
from .claim import Claim, Kind
from .formula import compare_formulas
from .numeric import computed_text, digits
from .outcome import Checks
from .stating import UNDECIDED, Case, Remarks, all_of, refutation, sentence, slug, state
from .summary import summary
from .symbolic import Given

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Ledger:
    """A paper's claims and figures. Each call checks one claim, shows it and returns it.

    Every claim begins with three texts: its `name`, which makes the id ``paper/name``; its
    `locator` in the paper; and its `statement`. Its verdict is the outcome of its check. Three
    optional keywords are editorial and never change a verdict: `impact` says whether a contradicted
    claim is a ``"slip"`` or changes a ``"result"``; `note` explains; `correction` tells someone who
    reuses the model what to write instead, and is listed on the scorecard.

    Wherever checks are asked for, give one result of `ecoproof.check`, a list of them, or a mapping
    from a few words on each step to its check.

    Parameters
    ----------
    paper : str
        A short name in lower case, such as ``"lata2018"``.
    model : Model, optional
        The model in whose symbols printed formulas are read.
    example : bool
        An example's claims are checked and shown, but left off the scorecard and ``claims.json``.

    Examples
    --------
    >>> model = ep.Model({"x": "r*x*(1 - x/K) - h*x"}, {"r": 3, "K": 10, "h": 1})
    >>> ledger = ep.Ledger("smith2020", model)
    >>> ledger.number("stock", "Table 1", "The stock x*", "6.66", ep.equilibria(model)[1]["x"])
    smith2020/stock: confirmed. 6.666667
    >>> ledger.formula("slope", "(4)", "The slope", "r - h - r*x/K", model.jacobian).verdict
    'contradicted'
    """

    def __init__(self, paper: str, model: Model | None = None, *, example: bool = False) -> None:
        if model is not None:
            expect(model, Model)
        self._unlisted = {"example": True} if example else {}
        self._paper, self._model, self._own = slug(paper, "A ledger's name"), model, False
        self._claims: dict[str, Claim] = {}
        self._figures: set[str] = set()

    @property
    def ours(self) -> "Ledger":
        """The same ledger, for results that are not the paper's. They are counted apart."""
        view = copy.copy(self)
        view._own = True
        return view

    def __iter__(self) -> Iterator[Claim]:
        return iter(self._claims.values())

    def __getitem__(self, name: str) -> Claim:
        if name not in self._claims:
            raise unknown_name(name, self._claims, "a claim in this ledger")
        return self._claims[name]

    def __repr__(self) -> str:
        return f"Ledger({self._paper!r}, {len(self._claims)} claims)"

    def number(
        self,
        name: str,
        locator: str,
        statement: str,
        printed: str,
        computed: Any,
        **remarks: Unpack[Remarks],
    ) -> Claim:
        """A printed number, as text. It is confirmed if `computed` rounds or truncates to it."""
        number = Printed(printed)
        case = all_of("number", digits(printed, computed))._replace(
            printed=number.text,
            computed=computed_text(number, computed),
            match=number.match(computed),
        )
        return self._add(name, locator, statement, case, remarks)

    def formula(
        self,
        name: str,
        locator: str,
        statement: str,
        printed: Any,
        derived: Any,
        *,
        names: Mapping[str, Any] | None = None,
        given: Given = None,
        corrected: Any = None,
        **remarks: Unpack[Remarks],
    ) -> Claim:
        """A printed formula. It is confirmed if it is identical to the derived one.

        Parameters
        ----------
        printed : text or expression, a mapping from names to them, or a list of rows of them
            Text may use the model's names, any symbol of `derived`, and `names`.
        derived : expression, or a list, matrix or mapping of them
        names : mapping, optional
            What the paper's further abbreviations stand for.
        given : mapping, optional
            Substitutions under which the two are compared: see `ecoproof.derive.at_equilibrium`.
        corrected : like `printed`, optional
            The wrong parts, mended in the paper's own layout. This is checked, then shown.
        """
        if self._model is None:
            raise ModelError("To check formulas, give the ledger its model: Ledger(name, model).")
        case = compare_formulas(self._model, printed, derived, corrected, names or {}, given)
        return self._add(name, locator, statement, case, remarks)

    def condition(
        self, name: str, locator: str, statement: str, checks: Checks, **remarks: Unpack[Remarks]
    ) -> Claim:
        """A hypothesis at the paper's own parameters. It is unmet if one of `checks` fails."""
        return self._add(name, locator, statement, all_of("condition", checks, "unmet"), remarks)

    def finding(
        self, name: str, locator: str, statement: str, checks: Checks, **remarks: Unpack[Remarks]
    ) -> Claim:
        """A statement in prose or about a figure. It is contradicted if one of `checks` fails."""
        return self._add(name, locator, statement, all_of("finding", checks), remarks)

    def theorem(
        self, name: str, locator: str, statement: str, steps: Checks, **remarks: Unpack[Remarks]
    ) -> Claim:
        """A statement and the steps that prove it. A failed step refutes nothing: it stays open."""
        return self._add(name, locator, statement, all_of("theorem", steps, "open"), remarks)

    def proof(
        self, name: str, locator: str, statement: str, steps: Checks, **remarks: Unpack[Remarks]
    ) -> Claim:
        """The paper's own argument, as opposed to its conclusion. A false step contradicts it."""
        return self._add(name, locator, statement, all_of("theorem", steps), remarks)

    def counterexample(
        self,
        name: str,
        locator: str,
        statement: str,
        hypotheses: Checks,
        conclusion: Checks,
        **remarks: Unpack[Remarks],
    ) -> Claim:
        """A general statement, tried on one case.

        It is contradicted if the hypotheses hold there and the conclusion fails. Otherwise the case
        shows nothing, and the claim stays open.
        """
        return self._add(name, locator, statement, refutation(hypotheses, conclusion), remarks)

    def open(
        self, name: str, locator: str, statement: str, reason: str, *, kind: Kind = "theorem"
    ) -> Claim:
        """A claim that is neither shown nor refuted here, with the reason."""
        if kind not in get_args(Kind):
            raise ModelError(f"kind must be one of {', '.join(get_args(Kind))}, got {kind!r}.")
        case = Case(kind, UNDECIDED, computed=sentence(reason, "An open claim's reason"))
        return self._add(name, locator, statement, case, {})

    def figure(self, figure: "Figure", label: int | str, caption: str, *, alt: str = "") -> None:
        """Show a figure with its caption, and record its plotted data for the baseline.

        `label` is the paper's number for the figure, or a short name for one that the paper lacks.
        `alt` describes it for those who cannot see it; figures from `ecoproof.plot` have a default.
        """
        from ..plot._publish import publish

        number = label if isinstance(label, int) else None
        anchor = "fig-" + slug(str(label), "A figure's label")
        identity = {"paper": self._paper, "number": number, "anchor": anchor, "own": self._own}
        publish(
            figure, identity | self._unlisted, sentence(caption, "A figure's caption"), alt
        ).show()
        self._figures.add(anchor)

    def summary(
        self, headline: str = "", *, cover: int | str | None = None, key_claims: Iterable[str] = ()
    ) -> Output:
        """The count of verdicts and a list of every claim, to close a chapter.

        The one-line `headline`, the figure labelled `cover` and the claims named in `key_claims`
        represent the chapter on the front page.
        """
        if cover is not None and f"fig-{cover}" not in self._figures:
            raise ModelError(f"The cover {cover!r} is not the label of a figure in this ledger.")
        chapter = {
            "type": "chapter",
            "paper": self._paper,
            "anchor": "ledger-summary",
            "title": self._model.name if self._model else "",
            "citation": self._model.citation if self._model else "",
            "headline": str(headline),
            "cover": None if cover is None else f"fig-{cover}",
            "key_claims": [self[name].id for name in listed_names(key_claims)],
        }
        return summary([claim._record() for claim in self], chapter | self._unlisted)

    def _add(self, name: str, locator: str, statement: str, case: Case, remarks: Remarks) -> Claim:
        claim = state(self._paper, self._own, name, locator, statement, case, remarks)
        # Running a cell again replaces its claim. A build refuses a name that is used twice.
        self._claims[name] = claim
        claim._output(claim._record() | self._unlisted).show()
        return claim

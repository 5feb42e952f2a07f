"""Equations as LaTeX, broken into lines that fit a page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_LINE_WIDTH = 52
_INVISIBLE = re.compile(r"\\(?:left|right|frac|mathit)|[{}^_ ]")
_PIECE = re.compile(r"\\left|\\right|\\begin|\\end|\\[{}]|[{}]| [-+] ")


@dataclass(frozen=True)
class Maths:
    """A display equation, which a notebook typesets."""

    latex: str

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def __repr__(self) -> str:
        return self.latex


def aligned(rows: Iterable[tuple[str, str]]) -> str:
    """Equations aligned at their equals signs. A row with no left side stands alone."""
    lines = [
        f"{left} &{'=' if left else ''} " + r" \\ &\quad ".join(_lines(right))
        for left, right in rows
    ]
    return "\\begin{aligned}\n" + " \\\\[3pt]\n".join(lines) + "\n\\end{aligned}"


def _lines(latex: str) -> list[str]:
    """Split a long sum between its outermost terms, since MathJax 3 breaks no lines."""
    cuts, depth = [0], 0
    for piece in _PIECE.finditer(latex):
        depth += piece[0] in ("{", r"\left", r"\begin")
        depth -= piece[0] in ("}", r"\right", r"\end")
        if depth == 0 and piece[0][0] == " ":
            cuts.append(piece.start())
    lines = [""]
    for start, end in zip(cuts, [*cuts[1:], None], strict=True):
        if lines[-1] and _width(lines[-1] + latex[start:end]) > _LINE_WIDTH:
            lines.append("")
        lines[-1] += latex[start:end]
    return lines


def _width(latex: str) -> int:
    return len(re.sub(r"\\[A-Za-z]+", "x", _INVISIBLE.sub("", latex)))

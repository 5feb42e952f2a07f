"""Expressions as reduced ratios of polynomials, by FLINT: SymPy takes minutes on the large ones."""

from collections.abc import Iterator
from functools import cache, reduce
from typing import Any, NamedTuple

import flint
import sympy as sp

from .._core.errors import ModelError


class Ratio(NamedTuple):
    """`top` over `bottom`, both polynomials in `atoms`: symbols, and terms such as ``log(x)``."""

    top: Any
    bottom: Any
    atoms: tuple[sp.Expr, ...]

    def factored(self) -> sp.Expr:
        return self._product(self.top) / self._product(self.bottom)

    def _product(self, polynomial: Any) -> sp.Expr:
        constant, factors = polynomial.factor()
        return sp.Mul(int(constant), *(self._sum(factor) ** int(n) for factor, n in factors))

    def _sum(self, polynomial: Any) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(int(weight), *(a ** int(n) for a, n in zip(self.atoms, powers, strict=True)))
                for powers, weight in polynomial.terms()
            )
        )


def ratio(expr: sp.Expr) -> Ratio:
    atoms = tuple(sorted(set(_atoms(expr, set())), key=sp.default_sort_key))
    if any(atom in (sp.nan, sp.zoo, sp.oo, -sp.oo) for atom in atoms):
        raise ModelError("The expression is not finite: it may divide by zero.")
    ring = flint.fmpz_mpoly_ctx.get(("x", len(atoms)), "lex")
    generators, one = dict(zip(atoms, ring.gens(), strict=True)), ring.constant(1)

    def reduced(top: Any, bottom: Any) -> tuple[Any, Any]:
        if bottom.is_zero():
            raise ModelError("The expression divides by zero.")
        common = top.gcd(bottom)
        return top / common, bottom / common

    def add(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
        common = a[1].gcd(b[1])
        return a[0] * (b[1] / common) + b[0] * (a[1] / common), a[1] * (b[1] / common)

    @cache
    def convert(part: sp.Expr) -> tuple[Any, Any]:
        if part in generators:
            return generators[part], one
        if part.is_Rational:
            return one * part.p, one * part.q
        if part.is_Pow:
            top, bottom = convert(part.base)[:: 1 if part.exp > 0 else -1]
            return reduced(top ** abs(part.exp.p), bottom ** abs(part.exp.p))
        combine = add if part.is_Add else lambda a, b: (a[0] * b[0], a[1] * b[1])
        return reduced(*reduce(combine, map(convert, part.args)))

    return Ratio(*convert(expr), atoms)


def _atoms(expr: sp.Expr, seen: set[sp.Expr]) -> Iterator[sp.Expr]:
    if expr in seen or expr.is_Rational:
        return
    seen.add(expr)
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for part in expr.args:
            yield from _atoms(part, seen)
    else:
        yield expr

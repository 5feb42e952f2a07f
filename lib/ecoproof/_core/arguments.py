"""Checks that an argument is the right kind of thing, with where to get one."""

from collections.abc import Iterable
from typing import Any, TypeVar

from .errors import ModelError

T = TypeVar("T")

# By class name, since most of these classes live on higher floors.
_WANTED = {
    "Model": "a model, from ep.Model",
    "Equilibrium": "one equilibrium, such as ep.equilibria(model).stable.only",
    "Solution": "a result of ep.simulate",
    "Sweep": "the result of ep.sweep",
    "Bifurcations": "the result of ep.bifurcations",
    "Certification": "the result of ep.certify",
}


def expect(value: Any, kind: type[T]) -> T:
    """`value`, if it is a `kind`."""
    if not isinstance(value, kind):
        raise ModelError(f"Expected {_WANTED[kind.__name__]}, got {type(value).__name__}.")
    return value


def one_or_more(given: Any, kind: type[T]) -> list[T]:
    """One `kind` or several, as a list."""
    return [expect(item, kind) for item in (given if isinstance(given, Iterable) else [given])]


def listed_names(names: str | Iterable[str]) -> list[str]:
    """Names from a list, or from text in which spaces or commas part them."""
    if isinstance(names, str):
        return names.replace(",", " ").split()
    if not isinstance(names, Iterable):
        raise ModelError(f"Give the names as text, such as 'x y', got {names!r:.60}.")
    return list(names)

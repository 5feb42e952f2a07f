"""Imports run downward only, and the public names are the documented ones."""

import ast
import re
from importlib.util import resolve_name

import pytest

import ecoproof as ep
from small_book import CHECKOUT

LIB = CHECKOUT / "lib"
FLOORS = [
    "_core",
    "_analysis derive",
    "_claims check _display plot _explorer _export papers",
    "_commands _site _verify __main__",
]
FLOOR_OF = {name: number for number, names in enumerate(FLOORS, 1) for name in names.split()}
LOWEST_FLOOR_OF_PACKAGE = dict.fromkeys(["matplotlib", "IPython", "ipywidgets"], 3) | dict.fromkeys(
    ["sphinx", "docutils", "pytest", "nbval", "jupytext"], 4
)
MODULES = [
    p.relative_to(LIB) for p in sorted(LIB.rglob("*.py")) if p != LIB / "ecoproof/__init__.py"
]


def imports(path):
    for node in ast.walk(ast.parse((LIB / path).read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), ".".join(path.parts[:-1]))
            yield from (f"{base}.{alias.name}".split(".") for alias in node.names)


def test_imports_run_downward_only():
    faults = []
    for path in MODULES:
        home = path.parts[1].removesuffix(".py")
        for package, *inside in imports(path):
            part = inside[0] if package == "ecoproof" else None
            floor = FLOOR_OF.get(part, 4) if part else LOWEST_FLOOR_OF_PACKAGE.get(package, 1)
            if floor > FLOOR_OF[home] or part == "papers" != home:
                faults.append(f"{path} imports {package}.{'.'.join(inside)}")
    assert len(MODULES) > 50
    assert faults == []


@pytest.mark.parametrize("name", ep.__all__)
def test_each_public_name_loads_and_is_in_the_reference(name):
    assert getattr(ep, name).__doc__
    reference = (CHECKOUT / "book" / "guide" / "api.md").read_text(encoding="utf-8")
    assert re.search(rf"(:: |ecoproof\.){name}\b", reference)

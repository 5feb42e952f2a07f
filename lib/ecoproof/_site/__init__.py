"""The Sphinx extension that runs a book's notebooks and finishes its site."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, Any]:
    """Register every part. They are imported here so that `book` loads without Sphinx."""
    from . import anchors, assets, build_info, chapters

    for part in (assets, chapters, anchors, build_info):
        part.setup(app)
    if find_spec(f"{__name__}.scorecard"):
        import_module(f"{__name__}.scorecard").setup(app)
    return {"env_version": 1, "parallel_read_safe": True, "parallel_write_safe": True}

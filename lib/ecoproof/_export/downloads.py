"""Links to a model's exports, for a notebook or a page."""

import re

from numpy.typing import ArrayLike

from .._core.arguments import expect
from .._core.errors import ModelError
from .._core.model import Model
from .._core.values import StateLike
from .._display.output import Output, download_link
from .combine import to_combine
from .sbml import to_sbml


def downloads(model: Model, y0: StateLike, t: ArrayLike, name: str) -> Output:
    """Links that download the model as SBML and as a COMBINE archive. End a cell with it.

    Parameters
    ----------
    y0, t
        The time course that the archive describes, as for `to_combine`.
    name : str
        The files' name, without ``.xml`` or ``.omex``.

    Examples
    --------
    >>> ep.downloads(ep.Model({"x": "-x"}), [1], [0, 5], "decay")
    Downloads: decay.xml (SBML), decay.omex (COMBINE archive)
    """
    expect(model, Model)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w .-]*", name):
        raise ModelError(f"{name!r} is not a file name: use letters, digits, '-', '_' and '.'.")
    files = {
        f"{name}.xml": (to_sbml(model, y0).encode(), "SBML"),
        f"{name}.omex": (to_combine(model, y0, t), "COMBINE archive"),
    }
    labels = {file: f"{file} ({kind})" for file, (_, kind) in files.items()}
    links = " ".join(download_link(file, data, labels[file]) for file, (data, _) in files.items())
    return Output(
        f'<p class="ep-downloads">{links}</p>', f"Downloads: {', '.join(labels.values())}"
    )

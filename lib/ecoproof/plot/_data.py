"""Read back from a figure the numbers that it plots."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle, StepPatch
from matplotlib.quiver import Quiver


class Series(NamedTuple):
    panel: int
    axes: str
    name: str
    columns: dict[str, np.ndarray]
    logarithmic: set[str]


def attach(artist: Any, *columns: np.ndarray) -> None:
    """Say what an artist shows, where it does not keep its data in a form that can be read back."""
    artist._ecoproof_columns = columns


def plotted(figure: Figure) -> Iterator[Series]:
    """Every curve, set of points, bar, band, surface, mesh and image, panel by panel."""
    for number, axes in enumerate((a for a in figure.axes if a.get_label() != "<colorbar>"), 1):
        axis = {n: getattr(axes, f"{n}axis") for n in "xyz" if hasattr(axes, f"{n}axis")}
        names = [
            f"{n} = {_plain(a.get_label_text())}" for n, a in axis.items() if a.get_label_text()
        ]
        about = "; ".join(filter(None, [_plain(axes.get_title("left")), *names]))
        logarithmic = {name for name, a in axis.items() if a.get_scale() == "log"}
        bars = [patch for patch in axes.patches if type(patch) is Rectangle]
        shapes = [patch for patch in axes.patches if isinstance(patch, Polygon | StepPatch)]
        found: list[tuple[Any, tuple[Any, ...]]] = [
            (a, _columns(a)) for a in (*axes.lines, *axes.collections, *axes.images, *shapes)
        ]
        if bars:
            corners = np.array([bar.get_bbox().get_points() for bar in bars], dtype=float)
            found.append((bars[0], tuple(corners.reshape(-1, 2).T)))
        for artist, columns in found:
            if columns and np.size(columns[0]):
                name = str(artist.get_label() or "_child")
                name = type(artist).__name__ if name.startswith(("_child", "_nol")) else name
                flat = map(_floats, columns)
                yield Series(
                    number, about, _plain(name), dict(zip("xyz", flat, strict=False)), logarithmic
                )


def _floats(column: Any) -> np.ndarray:
    return np.ma.filled(np.ma.array(column, dtype=float), np.nan).ravel()


def _columns(artist: Any) -> tuple[Any, ...]:
    if hasattr(artist, "_ecoproof_columns"):
        return tuple(artist._ecoproof_columns)
    if hasattr(artist, "get_data_3d"):
        return tuple(artist.get_data_3d())
    if isinstance(artist, Line2D):
        return tuple(np.asarray(artist.get_xydata()).T)
    # Matplotlib has no public way to read 3-D points, segments or faces.
    if hasattr(artist, "_offsets3d"):
        return tuple(artist._offsets3d)
    for private in ("_faces", "_segments3d"):
        if len(getattr(artist, private, ())):
            return tuple(np.ma.concatenate(list(getattr(artist, private))).T)
    if hasattr(artist, "_vec"):
        return tuple(artist._vec[:3])
    if isinstance(artist, Polygon | StepPatch):
        return tuple(np.asarray(artist.get_path().vertices).T)
    if isinstance(artist, Quiver):
        return artist.U, artist.V
    if isinstance(artist, QuadMesh | AxesImage):
        return _cells(artist)
    if isinstance(artist, PathCollection):
        colours = () if artist.get_array() is None else (artist.get_array(),)
        return *np.ma.array(artist.get_offsets()).T, *colours
    if isinstance(artist, ContourSet | LineCollection | PolyCollection) and artist.get_paths():
        return tuple(np.concatenate([np.asarray(p.vertices) for p in artist.get_paths()]).T)
    return ()


def _cells(artist: Any) -> tuple[Any, ...]:
    values = artist.get_array()
    values = values.mean(axis=2) if values.ndim == 3 else values
    if isinstance(artist, AxesImage):
        return *np.indices(values.shape)[::-1], values
    places = artist.get_coordinates()
    if places[..., 0].size != values.size:
        places = (places[:-1, :-1] + places[1:, 1:]) / 2
    return places[..., 0], places[..., 1], values


def _plain(text: str) -> str:
    return " ".join(re.sub(r"(?<!\\)\$|[\\{}^]", "", text).lstrip("_").split())

"""What a baseline keeps and how it is compared, without running a kernel."""

import json
import os

import pytest

from ecoproof._display.output import RECORD
from ecoproof._verify.baseline import BaselineError, load, save
from ecoproof._verify.compare import differences, pair_cells, settled
from ecoproof._verify.outputs import entries


def shown(bundle):
    return entries([{"output_type": "display_data", "data": bundle}])


def figure(values, scale=10.0, name="x"):
    data = {name: {"values": values, "scale": scale}}
    return shown({"text/plain": "A figure", RECORD: {"anchor": "fig-1", "data": data}})


@pytest.mark.parametrize(
    ("bundle", "kept"),
    [
        ({"text/plain": "a\nb", "text/html": "<b>a</b>"}, ["a", "b"]),
        ({"text/plain": "<IPython.core.display.Math object>", "text/latex": "$x$"}, "$x$"),
        (
            {
                "text/plain": "<__main__.Card at 0x7f01>",
                "text/html": '<style>b {}</style>7<img src="data:image/png;base64,AA==">',
            },
            '7<img src="">',
        ),
        (
            {"text/plain": "<Figure size 64x48 with 2 Axes>", "image/png": "AA"},
            "<Figure with 2 Axes>",
        ),
        ({"text/plain": "[<matplotlib.lines.Line2D at 0x7f01>]"}, "[<matplotlib.lines.Line2D>]"),
        ({"text/plain": "Text(0.5, 23.52, 'time')"}, "Text('time')"),
    ],
)
def test_what_is_kept_of_an_output(bundle, kept):
    assert shown(bundle) == [{"text": kept}]


@pytest.mark.parametrize(
    ("new", "same"),
    [
        (figure([1.00019, None]), True),
        (figure([1.0, None], scale=9.9), True),
        (figure([1.00021, None]), False),
        (figure([2.0, None], scale=1e9), False),
        (figure([float("nan"), None]), False),
        (figure([1.0, 0.0]), False),
        (figure([None, None]), False),
        (figure([1.0]), False),
        (figure([1.0, None], name="y"), False),
        (figure([1.0, None]) * 2, False),
        ([], False),
    ],
)
def test_plotted_data_has_a_tolerance_and_nothing_else(new, same):
    old = figure([1.0, None])
    assert (differences(old, settled(new, old)) == []) == same
    assert (settled(new, old) == old) == same


@pytest.mark.parametrize(
    ("old", "new"), [("1.0", "1.00"), ("a", "a "), ("-- x", "++ x"), ("", "@@")]
)
def test_text_is_compared_exactly(old, new):
    lines = differences(shown({"text/plain": old}), shown({"text/plain": new}))
    assert lines == [f"- {old}", f"+ {new}"]


def test_cells_keep_their_partners_around_an_insertion_and_an_edit():
    assert pair_cells(list("abcd"), list("anbCd")) == {0: 0, 2: 1, 3: 2, 4: 3}


@pytest.mark.parametrize(
    "content",
    [
        [],
        {"cells": []},
        {"schema": "1", "cells": []},
        {"schema": 1, "cells": {}},
        {"schema": 1, "cells": [{"starts": "x"}]},
        {"schema": 1, "cells": [{"starts": "x", "outputs": [{"record": 1}]}]},
        {"schema": 1, "cells": [{"starts": "x", "outputs": figure(["1"])}]},
        {"schema": 1, "cells": [{"starts": "x", "outputs": figure([1], scale=float("inf"))}]},
    ],
)
def test_a_damaged_baseline_is_named(content, tmp_path):
    path = tmp_path / "chapter.json"
    path.write_text(json.dumps(content))
    with pytest.raises(BaselineError, match=r"chapter\.json is damaged"):
        load(path)


def test_saving_keeps_any_text(tmp_path):
    outputs = shown({"text/plain": 'α "\\\r\n\u2028\ud800'}) + figure([1e-300, None])
    cells = [{"starts": "", "outputs": outputs}, {"starts": "é", "outputs": None}]
    save({tmp_path / "a.json": cells})
    assert load(tmp_path / "a.json") == cells


def test_a_full_disk_on_the_second_file_changes_neither(tmp_path, monkeypatch):
    paths = [tmp_path / "a.json", tmp_path / "b.json"]
    save({path: [] for path in paths})
    synced = []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        save({path: [{"starts": "new", "outputs": []}] for path in paths})
    assert sorted(tmp_path.iterdir()) == paths
    assert [load(path) for path in paths] == [[], []]

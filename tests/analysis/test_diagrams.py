# SPDX-License-Identifier: GPL-3.0-or-later
"""The pictures say what the code does, and can be read."""

import itertools

import pytest
from gnuradio import convcode
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Circle, Rectangle


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.parametrize(
    ("draw", "code"),
    [
        (convcode.plot_encoder, "cassini"),
        (convcode.plot_encoder, "23,35,0;0,5,13"),
        (convcode.plot_state_diagram, "gsm"),
        (convcode.plot_state_diagram, "3,1,3;1,2,2"),
        (convcode.plot_trellis, "7,7,5"),
        (convcode.plot_trellis, "gsm"),
        (convcode.plot_tree, "ccsds"),
        (lambda code: convcode.plot_trace(convcode.trace(code, "11 00 01 00 01 11 00")), "7,5"),
    ],
)
def test_no_text_is_covered_or_cut_off(draw, code):
    figure = draw(code)
    renderer = FigureCanvasAgg(figure).get_renderer()
    legend = figure.axes[0].get_legend()
    artists = [*figure.axes[0].texts, *([legend] if legend else [])]
    boxes = [artist.get_window_extent(renderer) for artist in artists]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


@pytest.mark.parametrize(
    ("code", "cells", "adders"), [("7,5", 2, 3), ("dvb", 6, 8), ("13,15/13", 3, 4)]
)
def test_the_encoder_has_a_box_a_cell_and_an_adder_a_further_tap(code, cells, adders):
    patches = convcode.plot_encoder(code).axes[0].patches
    assert sum(isinstance(patch, Rectangle) for patch in patches) == cells
    assert sum(isinstance(patch, Circle) and patch.radius > 0.1 for patch in patches) == adders


def test_the_state_diagram_has_the_textbook_labels():
    labels = sorted(text for text in texts(convcode.plot_state_diagram("7,5"))[1:] if "/" in text)
    assert labels == ["0/00", "0/01", "0/10", "0/11", "1/00", "1/01", "1/10", "1/11"]


def test_the_trellis_is_solid_for_0_and_dashed_for_1():
    stays, leaves = convcode.plot_trellis("7,5", steps=1).axes[0].lines
    assert stays.get_ydata()[-1] == 0 and stays.get_linestyle() == "-"
    assert leaves.get_ydata()[-1] < 0 and leaves.get_linestyle() == "--"


def test_a_highlighted_path_spells_its_code_word():
    assert texts(convcode.plot_trellis("7,5", bits="1101000"))[-7:] == [
        "11",
        "01",
        "01",
        "00",
        "10",
        "11",
        "00",
    ]


def test_a_notebook_gets_an_image():
    assert convcode.plot_tree("7,5", 2)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: convcode.plot_encoder("wspr"), "too large to draw"),
        (lambda: convcode.plot_state_diagram("wspr"), "too large to draw"),
        (lambda: convcode.plot_trace(convcode.trace("ccsds", "00" * 8)), "too large to draw"),
        (lambda: convcode.plot_trellis("7,5", 10**9), "1 to 32 steps"),
        (lambda: convcode.plot_tree("7,5", 7), "1 to 6 steps"),
        (lambda: convcode.plot_tree("7,5", 2, "101"), "take 3 steps"),
        (lambda: convcode.plot_trellis("3,1,3;1,2,2", bits="101"), "2 bits a step"),
    ],
)
def test_what_cannot_be_drawn_is_explained(draw, message):
    with pytest.raises(ValueError, match=message):
        draw()


@pytest.mark.parametrize(
    ("diagram", "name", "mark"), [("states", "a.svg", b"<svg"), ("Trellis", "a.PDF", b"%PDF")]
)
def test_the_command_writes_the_format_of_the_name(cli, tmp_path, diagram, name, mark):
    assert cli("plot", diagram, name, "--code", "7,5").returncode == 0
    assert mark in (tmp_path / name).read_bytes()[:300]


def test_a_refused_picture_leaves_no_file(cli, tmp_path):
    too_large = cli("plot", "trellis", "a.svg", "--code", "ccsds")
    assert too_large.returncode == 2 and "64 states" in too_large.stderr
    unknown = cli("plot", "trellis", "a.gif", "--code", "7,5")
    assert unknown.returncode == 2 and ".svg, .png or .pdf" in unknown.stderr
    assert not list(tmp_path.iterdir())

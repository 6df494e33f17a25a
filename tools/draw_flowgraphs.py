# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws flowgraphs as GNU Radio Companion does, and lists what is hidden in each picture.

    ./dev run xvfb-run -a python tools/draw_flowgraphs.py FOLDER FLOWGRAPH...

It writes FOLDER/NAME.png for each flowgraph. The exit status is 1 if a wire runs behind a block or
a comment, if two blocks overlap, or if anything lies off the canvas.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import gi
import numpy as np
from gnuradio import gr

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")

from gnuradio.grc.gui.Platform import Platform  # noqa: E402

# isort: split
# GRC's modules import each other in a circle, which only works when Platform comes first.
from gnuradio.grc.gui import Actions, Constants, Utils  # noqa: E402
from gnuradio.grc.gui.Application import Application  # noqa: E402
from gnuradio.grc.gui.MainWindow import MainWindow  # noqa: E402

WIRE_BEND = 32  # pixels by which a wire that turns back reaches past its straight ends
POINTS_PER_WIRE = 400  # a few pixels apart on the longest wire, so that no port fits between two


class Box(NamedTuple):
    name: str
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: Box) -> bool:
        shares_columns = max(self.left, other.left) < min(self.right, other.right)
        return shares_columns and max(self.top, other.top) < min(self.bottom, other.bottom)

    def holds_any(self, points: np.ndarray) -> bool:
        is_inside = (points > (self.left, self.top)) & (points < (self.right, self.bottom))
        return bool(is_inside.all(axis=1).any())


def boxes(block: Any) -> Iterator[Box]:
    """The block's body, its ports and its comment."""
    x, y = block.coordinate
    yield Box(block.name, x, y, x + block.width, y + block.height)
    for port in block.active_ports():
        left, top = x + port.coordinate[0], y + port.coordinate[1]
        yield Box(block.name, left, top, left + port.width, top + port.height)
    if block.enabled and block.comment:
        width, height = block._comment_layout.get_pixel_size()
        top = y + block.height + Constants.BLOCK_LABEL_PADDING
        yield Box(f"the comment of {block.name}", x, top, x + width, top + height)


def wire_points(connection: Any) -> np.ndarray:
    """Points along a wire. GRC draws it as a Bezier curve between two short straight ends."""
    start = np.array(connection.source_port.connector_coordinate_absolute)
    end = np.array(connection.sink_port.connector_coordinate_absolute)
    offsets = np.array(connection._rel_points)
    controls = np.vstack([start + offsets[:2], end + offsets[2:4]])
    t = np.linspace(0, 1, POINTS_PER_WIRE)[:, np.newaxis]
    return np.hstack([(1 - t) ** 3, 3 * (1 - t) ** 2 * t, 3 * (1 - t) * t**2, t**3]) @ controls


def hidden_parts(flowgraph: Any) -> Iterator[str]:
    everything = [box for block in flowgraph.blocks for box in boxes(block)]
    for box in everything:
        if min(box.left, box.top) < 0:
            yield f"{box.name} is off the canvas"
    for first, second in itertools.combinations(everything, 2):
        if first.name != second.name and first.overlaps(second):
            yield f"{first.name} overlaps {second.name}"
    for connection in flowgraph.connections:
        points = wire_points(connection)
        wire = f"the wire from {connection.source_block.name} to {connection.sink_block.name}"
        if points.min() < 0:
            yield f"{wire} leaves the canvas"
        yield from (f"{wire} runs behind {box.name}" for box in everything if box.holds_any(points))


def draw(flowgraph: Any, path: Path) -> None:
    """GRC's own screenshot cuts off a wire that bends past the last block, so this adds room."""
    left, top, right, bottom = flowgraph.get_extents()
    flowgraph.get_extents = lambda: (left, top, right + WIRE_BEND, bottom)
    Utils.make_screenshot(flowgraph, str(path))


def main(folder: Path, paths: list[Path]) -> int:
    for action in vars(Actions).values():
        if isinstance(action, Actions.Action) and action.preference_name:
            action.set_active(bool(action.default))  # the View menu, as a new user has it
    platform = Platform(
        version=gr.version(),
        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
        prefs=gr.prefs(),
        install_prefix=gr.prefix(),
    )
    platform.build_library()
    application = Application([], platform)
    application.register()
    MainWindow(application, platform)  # every canvas hangs its context menu on this window
    faults = []
    for path in paths:
        flowgraph = platform.make_flow_graph(str(path))
        flowgraph.update()
        draw(flowgraph, folder / f"{path.stem}.png")
        faults += [f"{path}: {fault}" for fault in sorted(set(hidden_parts(flowgraph)))]
    sys.stdout.writelines(f"{fault}\n" for fault in faults)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs chains of blocks, and compiles and runs GRC flowgraphs."""

import functools
import importlib.util
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

_SOURCES = {1: blocks.vector_source_b, 4: blocks.vector_source_f, 8: blocks.vector_source_c}
_SINKS = {
    1: (blocks.vector_sink_b, np.uint8),
    4: (blocks.vector_sink_f, np.float32),
    8: (blocks.vector_sink_c, np.complex64),
}


def make_tag(offset, key="mark", value=None):
    """A tag whose value is, by default, its own offset."""
    value = pmt.to_pmt(int(offset) if value is None else value)
    return gr.python_to_tag({"offset": int(offset), "key": pmt.intern(key), "value": value})


def run_to_end(top_block, max_items=None, seconds=120):
    """As top_block.run(), but a flowgraph that hangs fails the test."""
    top_block.start(*([max_items] if max_items else []))
    waiter = threading.Thread(target=top_block.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    if waiter.is_alive():
        top_block.stop()
        raise AssertionError("the flowgraph did not finish")


def run_chain(data, *chain, tags=(), max_items=None):
    """Sends data through the blocks; returns the output, and its tags as (offset, key, value)."""
    source = _SOURCES[chain[0].input_signature().sizeof_stream_item(0)]
    make_sink, item = _SINKS[chain[-1].output_signature().sizeof_stream_item(0)]
    top_block, sink = gr.top_block(), make_sink()
    top_block.connect(source(np.asarray(data).tolist(), False, 1, list(tags)), *chain, sink)
    run_to_end(top_block, max_items)
    found = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), dtype=item), found


@functools.cache
def grc_platform():
    """GRC's library of blocks, loaded as grcc loads it. That takes seconds, so it is kept."""
    from gnuradio.grc.core import Messages
    from gnuradio.grc.core.platform import Platform

    # GRC would keep the first test's standard output, which pytest may close after that test.
    Messages.MESSENGERS_LIST[:] = [functools.partial(print, end="")]
    platform = Platform(
        name="GNU Radio Companion Compiler",
        prefs=gr.prefs(),
        version=gr.version(),
        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
    )
    platform.build_library()
    return platform


def load_flowgraph(path):
    """The flowgraph as the editor holds it, checked; see its get_error_messages()."""
    flowgraph = grc_platform().make_flow_graph(str(path))
    flowgraph.rewrite()
    flowgraph.validate()
    return flowgraph


def compile_flowgraph(path, folder):
    """Does what `grcc -o folder path` does, and returns the script's path."""
    flowgraph, script = grc_platform().load_and_generate_flow_graph(str(path), str(folder))
    assert script, load_flowgraph(path).get_error_messages()
    return Path(script)


def import_flowgraph(path, folder):
    """Compiles a flowgraph and returns its top block's class, to be run in this process."""
    script = compile_flowgraph(path, folder)
    specification = importlib.util.spec_from_file_location(script.stem, script)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return getattr(module, script.stem)


def run_flowgraph(path, folder, *arguments):
    """Compiles a flowgraph and runs it to its end in `folder`, with command-line arguments."""
    result = subprocess.run(
        [sys.executable, compile_flowgraph(path, folder), *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert result.returncode == 0, result.stderr
    return result

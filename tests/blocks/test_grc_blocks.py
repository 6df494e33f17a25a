# SPDX-License-Identifier: GPL-3.0-or-later
"""The block descriptions in grc/, as GNU Radio Companion reads them."""

import runpy
from collections import defaultdict
from pathlib import Path

import pytest
import yaml
from flowgraphs import grc_platform
from gnuradio import convcode, fec, gr

FILES = sorted(Path(__file__).parents[2].glob("grc/*.block.yml"))
each_description = pytest.mark.parametrize(
    "description", [yaml.safe_load(file.read_text()) for file in FILES], ids=[f.stem for f in FILES]
)


def place(flowgraph, key, name="block", **parameters):
    block = flowgraph.new_block(key)
    for parameter, value in {"id": name, **parameters}.items():
        block.params[parameter].set_value(value)
    flowgraph.rewrite()
    flowgraph.validate()
    return block


def edit(key, **parameters):
    return place(grc_platform().make_flow_graph(), key, **parameters)


def complaints(block):
    return [text for _, text in block.iter_error_messages() if "is not connected" not in text]


def construct(block):
    """Runs the line that the block puts into a flowgraph's script."""
    names = {**block.parent.namespace, "self": gr.top_block()}
    exec(block.templates.render("imports"), names)
    if block.is_variable:
        exec(block.templates.render("var_make"), names)
        return names[block.name]
    return eval(block.templates.render("make").strip(), names)


def test_the_drop_downs_are_those_of_the_tables(root):
    regenerated = runpy.run_path(str(root / "tools/generate_drop_downs.py"))["regenerated"]
    for file in FILES:
        assert regenerated(file.read_text()) == file.read_text(), "run ./dev generate"
    assert {"ccsds", "goes-hrit"} <= set(edit("convcode_receiver").params["link"].options)


def test_the_tree_has_a_few_small_groups_and_the_viterbi_decoder_is_in_the_first():
    groups = defaultdict(list)
    for file in FILES:
        block = grc_platform().blocks[file.name.removesuffix(".block.yml")]
        module, group = block.category
        assert module == "Convolutional Coding"
        groups[group].append(block.label)
    assert len(groups) <= 7
    assert all(2 <= len(labels) <= 8 for labels in groups.values())
    assert "Viterbi Decoder" in groups[min(groups, key=str.lower)]  # GRC sorts them


@each_description
def test_each_block_is_documented_and_valid_as_it_is_dropped_in(description):
    assert len(description["documentation"]) > 100
    assert complaints(edit(description["id"])) == []


CODING_BLOCKS = ["encoder", "puncturer", "depuncturer", "viterbi_decoder"]
PACKET_BLOCKS = ["pdu_encoder", "pdu_decoder", "tagged_encoder", "tagged_decoder"]


@pytest.mark.parametrize("name", CODING_BLOCKS + PACKET_BLOCKS)
@pytest.mark.parametrize("code", ["wifi", "171,~133", "'7,5'", "my_code"])
def test_a_code_is_a_preset_typed_generators_or_a_definition(name, code):
    flowgraph = grc_platform().make_flow_graph()
    place(flowgraph, "variable_convcode_code", "my_code", code="dvb")
    block = place(flowgraph, f"convcode_{name}", code=code, termination="terminated")
    assert complaints(block) == []
    assert construct(block).to_basic_block()


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({}, "171,~133"),
        ({"shape": "generators", "generators": "~133, 171"}, "nasa-dsn"),
        ({"shape": "generators", "generators": "13,15", "feedback": "13"}, "13,15/13"),
        (
            {"shape": "generators", "generators": "23,35,0;0,5,13", "lengths": "5,4"},
            "23,35,0;0,5,13",
        ),
        ({"shape": "gr_fec"}, "ccsds"),
        ({"shape": "tables"}, "table:2:0,2;0,2;1,3;1,3:0,3;3,0;2,1;1,2"),
    ],
)
def test_a_code_definition_takes_every_shape(fields, text):
    block = edit("variable_convcode_code", **fields)
    assert construct(block) == block.parent.namespace["block"] == str(convcode.Code(text))


@pytest.mark.parametrize(
    ("side", "kind"), [("encoder", fec.generic_encoder), ("decoder", fec.generic_decoder)]
)
def test_our_definitions_have_the_fields_of_gr_fecs(side, kind):
    key = f"variable_convcode_cc_{side}_def"
    assert set(edit(key).params) >= set(edit(f"variable_cc_{side}_def").params) - {"value"}
    assert isinstance(construct(edit(key)), kind)
    nested = construct(edit(key, ndim="2", dim1="2", dim2="3"))
    assert (len(nested), len(nested[0])) == (2, 3)
    assert isinstance(nested[0][0], kind)


@pytest.mark.parametrize(
    ("key", "fields"),
    [
        ("convcode_encoder", {"code": "79,109"}),
        ("convcode_encoder", {"termination": "terminated", "frame_bits": "0"}),
        ("convcode_encoder", {"termination": "tailbiting", "frame_bits": "3"}),
        ("convcode_puncturer", {"puncture": "101,11"}),
        ("convcode_depuncturer", {"termination": "terminated", "code": "lte"}),
        ("convcode_pdu_decoder", {"code": "wspr"}),
        ("convcode_tagged_decoder", {"packed_code_bits": "True"}),
        ("variable_convcode_code", {"shape": "generators", "generators": "18,5"}),
        ("variable_convcode_code", {"shape": "generators", "feedback": "7,7"}),
        ("variable_convcode_cc_decoder_def", {"rate": "3"}),
    ],
)
def test_the_editor_catches_bad_values(key, fields):
    assert (said := complaints(edit(key, **fields)))
    assert not any("Assertion" in text for text in said)


@pytest.mark.parametrize(
    ("key", "fields", "cause"),
    [
        ("viterbi_decoder", {"code": "[79, 109]"}, "is 171,133 here"),
        ("viterbi_decoder", {"puncture": "3/4"}, "dvb-3/4"),
        ("viterbi_decoder", {"max_delay": "10"}, "max_delay"),
        ("ccsds_deframer", {"interleave": "9"}, "interleav"),
        ("demodulator", {"sample_rate": "9600"}, "sample rate"),
        ("receiver", {"link": "goes"}, "goes-hrit"),
    ],
)
def test_the_editor_shows_the_cause(key, fields, cause):
    (said,) = complaints(edit(f"convcode_{key}", **fields))
    assert cause in said

# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER counter, against errors that are known."""

import math

import numpy as np
import pytest
from channel import random_bits
from flowgraphs import run_to_end
from gnuradio import blocks, convcode, gr


def compare(sent, got, max_items=None, has_output=True, **options):
    graph, sink, counter = gr.top_block(), blocks.vector_sink_f(), convcode.ber_counter(**options)
    for port, data in enumerate((sent, got)):
        graph.connect(blocks.vector_source_b(data.tolist()), (counter, port))
    if has_output:
        graph.connect(counter, sink)
    run_to_end(graph, max_items)
    return counter, np.array(sink.data())


@pytest.mark.parametrize("delay", [0, 1, -7, 300, -5000, 70_000])
@pytest.mark.parametrize("rate", [0, 0.01, 0.2])
def test_it_finds_any_delay_and_polarity(rng, delay, rate):
    sent, inverted = random_bits(rng, 30_000), delay % 2
    errors = (rng.random(len(sent)) < rate)[max(-delay, 0) :]
    got = np.concatenate(
        [random_bits(rng, max(delay, 0)), sent[max(-delay, 0) :] ^ errors ^ inverted]
    )
    counter, _ = compare(sent, got, has_output=delay >= 0)
    assert (counter.delay(), counter.inverted(), counter.slips()) == (delay, inverted, 0)
    assert counter.bits() == pytest.approx(len(errors), abs=1000 if rate else 30)
    assert counter.errors() == errors[-counter.bits() :].sum()


@pytest.mark.parametrize("max_items", [None, 7])
def test_slips_cost_next_to_nothing_and_bursts_count_in_full(rng, max_items):
    sent = random_bits(rng, 60_000)
    burst = np.zeros_like(sent)
    burst[50_000:52_000] = random_bits(rng, 2000)
    got = np.concatenate(
        [sent[:9001], sent[9004:20_000], 1 - sent[20_000:30_000], (sent ^ burst)[35_000:]]
    )
    counter, rates = compare(sent, got, max_items, window=1600)
    assert (counter.slips(), counter.bits(), counter.errors()) == (3, len(got), burst.sum())
    assert len(rates) == math.ceil(len(got) / 100) and rates[-1] == 0
    assert rates.max() == pytest.approx(0.5, abs=0.05)
    counter.reset()
    assert counter.locked() and math.isnan(counter.ber())


def test_unrelated_bits_give_no_rate_and_a_warning(rng, capfd):
    counter, rates = compare(random_bits(rng, 20_000), random_bits(rng, 20_000))
    assert (counter.bits(), counter.locked(), len(rates)) == (0, False, 0)
    assert "match at no delay" in "".join(capfd.readouterr())


def test_packed_bytes_need_not_be_aligned(rng):
    sent = random_bits(rng, 8003)
    counter, _ = compare(np.packbits(sent[:8000]), np.packbits(sent[3:]), packed=True)
    assert (counter.delay(), counter.bits(), counter.errors()) == (-3, 7997, 0)

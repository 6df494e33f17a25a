# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads odd link files: `python link_fuzzer.py SEED COUNT`. Each must give a link or a refusal.

It prints the most CPU seconds that one took, and the megabytes of the process at its largest.
"""

import functools
import itertools
import json
import random
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

from gnuradio.convcode import Link, _native
from gnuradio.convcode.link import link_file, settings
from gnuradio.convcode.link.settings import SETTINGS

NUMBERS = [
    "0",
    "1",
    "2",
    "7",
    "8",
    "16",
    "64",
    "223",
    "255",
    "4096",
    "65536",
    "16777216",
    "2000000000",
    "-1",
    "1e308",
    "nan",
    "inf",
    "0x11d",
]
SIGNS = [*"[]{}&*!|>'\"%@`#:,-?=~;/\n\t\0\ufeff", "\n  ", "---\n", "<<: ", "!!binary ", "&a ", "*a"]
MEGABYTE = 1 << 20
ALIASES = "".join(f"k{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 10))
#: These come first.
KNOWN = [
    f"k0: &a0 [x]\n{ALIASES}*a9 : 1\n",
    f"description: &a {'x' * 100_000}\ncode: [{'*a,' * 30_000}]",
    "framing: block\nbit-interleaver: block 80x65\nspread-marker: 2000000000",
    "framing: block\nlength-words: " + ",".join(f"{n:04X}=223" for n in range(20_000)),
    "framing: block\nlength-words: " + ",".join(f"{n:04X}=223" for n in range(256)),
    "framing: block\nbit-interleaver: block 4096x4096",
    "bit-interleaver: block 4096x4096\ninterleaver-sync: 27\ninterleaver-sync-every: 72",
    "stages: [" + "{interleaver: block 2048x2048}, " * 30 + "marker]",
    "frame-size: 65536\nstages: [" + "{interleaver: block 512x1024}, " * 30 + "marker]",
    "frame-size: 65536\nstages: [" + "crc: x25, " * 30 + "marker]",
    "stages: [" + "{interleaver: linear 16777213x7}, " * 30 + "marker]",
    "framing: block\nrs: none\nframe-size: 65536\ncode: cassini",
    "framing: block\nbit-interleaver: [table " + ",".join(map(str, range(150_000))) + "]",
]


def longest_texts():
    for unit in "[", "{a: ", "a: b\n", "- ", "? ", "a", "\n", "&a ":
        yield unit * (MEGABYTE // len(unit))
    for key, unit in itertools.product(SETTINGS, ("1", "7,", "10 ")):
        yield f"{key}: {unit * (10**6 // len(unit))}"
    for key, unit in itertools.product(SETTINGS, "1 a"):  # these make a pattern backtrack
        yield f"{key}: 1{unit * 50_000}?"


def value(rng):
    number = rng.choice(NUMBERS)
    return rng.choice(
        [
            number,
            f"{rng.choice(['block', 'convolutional'])} {number}x{rng.choice(NUMBERS)}",
            rng.randbytes(rng.choice([1, 4, 33, 5000])).hex(),
            ",".join(
                f"{rng.getrandbits(rng.choice([3, 7, 16, 22, 32])) | 1:o}"
                for _ in range(rng.randint(1, 17))
            ),
            "".join(rng.choices("0111", k=rng.choice([6, 1000, 100_000]))),
            ",".join(f"{n:04X}={number}" for n in range(rng.choice([2, 256]))),
            rng.choice(
                [
                    "none",
                    "block",
                    "dvb",
                    "cassini",
                    "wspr",
                    "turbo-1/6",
                    "pm-subcarrier",
                    "qpsk",
                    "true",
                    "g3ruh",
                ]
            ),
        ]
    )


@functools.cache
def settings_of(name):
    return {"version": "2"} | settings.settings_of(Link.load(name))


def odd_stages(rng, given):
    """A named link's list, with stages moved, dropped or added, and their parameters changed."""
    stages = json.loads(given)
    for _ in range(rng.randint(1, 2)):
        name, _, parameters = rng.choice(_native.stage_types())
        keys = rng.sample([key for key, *_ in parameters] + ["if-flag"], rng.randint(0, 1))
        own = rng.choice([{name: {key: value(rng) for key in keys}}, rng.choice(stages)])
        place = rng.randrange(len(stages))
        stages[place : place + rng.randint(0, 1)] = [own]
    return json.dumps(stages)


def odd_text(rng):
    texts = dict(settings_of(rng.choice(link_file.names())))
    if "stages" in texts and rng.random() < 0.8:
        texts["stages"] = odd_stages(rng, texts["stages"])
    else:
        texts |= {key: value(rng) for key in rng.sample(list(SETTINGS), rng.randint(0, 2))}
    text = "".join(f"{key}: {each}\n" for key, each in texts.items())
    for _ in range(rng.choice([0, 0, 1, 3])):
        place = rng.randrange(len(text))
        text = text[:place] + rng.choice(SIGNS) * rng.choice([1, 1, 1000]) + text[place + 1 :]
    return text


def main(seed, count):
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    warnings.simplefilter("ignore")
    rng, slowest = random.Random(seed), (0, "")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "odd.yml")
        for text in itertools.chain(KNOWN, longest_texts(), map(odd_text, [rng] * count)):
            path.write_text(text)
            start = time.process_time()
            try:
                Link.load(path)
            except ValueError as error:
                assert 20 < len(str(error)) < 1000, str(error)[:200]
            slowest = max(slowest, (time.process_time() - start, repr(text[:300])))
    print(f"{slowest[0]:.2f}", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10, slowest[1])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

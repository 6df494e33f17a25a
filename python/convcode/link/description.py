# SPDX-License-Identifier: GPL-3.0-or-later
"""A link: all that a transmitter and a receiver must agree on."""

from __future__ import annotations

import os
from dataclasses import dataclass

from ..code import Code
from ..frame_format import FrameFormat
from . import link_file, satellites
from .fields import BESIDE_STAGES, LinkFields, native_link, sent_code
from .parts import MODULATIONS
from .traits import traits_of

DEFAULT_SAMPLE_RATE = 48000.0


@dataclass(frozen=True)
class Link(LinkFields):
    """The modulation, the code and the frames of a link. The defaults are those of CCSDS.

    ``Link.load`` gives a named link or reads a link file, and ``dataclasses.replace`` changes one.

    Args:
        modulation: one of those that ``convcode rx --help`` lists, such as ``bpsk``.
        symbol_rate: channel symbols per second, after coding.
        rolloff: of the root-raised-cosine pulses, from 0.1 to 1.
        code: the convolutional code, or None. Or ``turbo-1/2``, ``turbo-1/3``, ``turbo-1/4`` or
            ``turbo-1/6``, which bring block framing and their own marker, and take
            the place of Reed-Solomon.
        puncture: its pattern. With the code ``ccsds``, one that is named ``ccsds-3/4`` or the like
            also drops the inversion of the second output, as that standard does.
        frame_format: marker, scrambler, Reed-Solomon code and frame size.
        swap_iq: the first code bit of a QPSK symbol is sent on Q. A receiver finds that by itself.
        keep_parity: a received frame ends with its Reed-Solomon parity.
        description: one line for people.
        subcarrier: its frequency in hertz, for ``pm-subcarrier``. For ``afsk``, the middle of the
            two tones.
        modulation_index: what a transmitter sends: radians for PM, h for FSK. 0 stands for 1 rad
            and for 0.5. A receiver finds it by itself.
        framing: ``continuous``, ``block`` for an uncoded marker before each block, or ``dvb``.
        bit_interleaver: of the code bits: ``block 80x65``, ``convolutional 36x2048``, or ``table``
            and the place of each bit.
        interleaver_sync, interleaver_sync_every: on a continuous link, an uncoded word that is sent
            before every so many interleaved bits.
        self_sync_scrambler: its taps, such as ``(12, 17)``, or ``g3ruh``.
        encoders: with 2, I and Q each have an encoder, and the differential coding is of pairs.
        marker_bits, length_words, tail, spread_marker: of block framing; see docs/link-files.md.
        stages: the link as a list, such as ``[{"crc": "x25"}, "hdlc", "nrz-s"]``; see
            docs/stages.md. The code and the framing are then left at their defaults, and
            ``frame_format`` gives only the frame size.

    >>> print(Link.load("goes-hrit"))
    bpsk at 927000 baud, code 171,133, 892-byte frames
    """

    @staticmethod
    def load(name: str | os.PathLike[str]) -> Link:
        """A link that ``convcode links`` lists, or the one in a YAML file.

        A satellite's name or NORAD number gives the first of its links.
        """
        return satellites.load_all(name, Link)[0]

    def to_yaml(self) -> str:
        """The text of a link file."""
        return link_file.to_yaml(self)

    def __str__(self) -> str:
        return f"{self.modulation} at {self.symbol_rate:.10g} baud, {describe_coding(self)}"


LinkLike = Link | str | os.PathLike[str]


def as_link(link: LinkLike) -> Link:
    if not isinstance(link, Link | str | os.PathLike):
        raise TypeError(f"a link is a convcode.Link, a name or a path, not {link!r:.60}")
    return link if isinstance(link, Link) else Link.load(link)


def as_links(link: LinkLike) -> list[Link]:
    """For a receiver: every link that a satellite may send, or else the one."""
    return satellites.load_all(link, Link) if isinstance(link, str) else [as_link(link)]


def with_stages(link: Link) -> Link:
    """The same link, as a list of stages."""
    fields = {name: getattr(link, name) for name in BESIDE_STAGES}
    fields["stages"] = native_link(link, sending=True).stages()
    return Link(frame_format=FrameFormat(link.frame_format.data_size, None), **fields)


def is_fm(link: Link) -> bool:
    return MODULATIONS[link.modulation][1]


def describe_code(code: Code | str | None, puncture: str | None) -> str:
    return "no code" if code is None else f"code {code}" + f" punctured {puncture}" * bool(puncture)


def describe_coding(link: Link) -> str:
    frames = f"{link.frame_format.frame_size}-byte frames"
    if link.stages:
        frames = "up to " * traits_of(link).has_free_size + frames
        return f"stages {' > '.join(name for name, _ in link.stages)}, {frames}"
    return f"{describe_code(sent_code(link), link.puncture)}, {frames}"

# SPDX-License-Identifier: GPL-3.0-or-later
"""A link: all that a transmitter and a receiver must agree on."""

from __future__ import annotations

import math
import numbers
import os
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..frame_format import ChosenMarker, FrameFormat, layout_of, whole_number
from ..frames import has_code
from ..puncture import Puncture
from ..turbo import LINK_MARKERS, Turbo, turbo_name
from . import parts

DEFAULT_SAMPLE_RATE = 48000.0
#: By name: the bits of a symbol, and whether its audio is that of an FM radio.
MODULATIONS: dict[str, tuple[int, bool]] = _native.modulations()


@dataclass(frozen=True)
class Link:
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

    >>> print(Link.load("goes-hrit"))
    bpsk at 927000 baud, code 171,133, 892-byte frames
    """

    modulation: str = "bpsk"
    symbol_rate: float = 9600.0
    rolloff: float = 0.35
    code: Code | str | None = "ccsds"
    puncture: Puncture | str | None = None
    frame_format: FrameFormat = FrameFormat()
    swap_iq: bool = False
    keep_parity: bool = False
    description: str = field(default="", compare=False)
    _: KW_ONLY
    subcarrier: float = 0.0
    modulation_index: float = 0.0
    framing: str = "continuous"
    bit_interleaver: str = ""
    interleaver_sync: bytes = b""
    interleaver_sync_every: int = 0
    self_sync_scrambler: tuple[int, ...] = ()
    encoders: int = 1
    marker_bits: int = 0
    length_words: parts.LengthWords = ()
    tail: bool = True
    spread_marker: int = 0

    def __post_init__(self) -> None:
        vars(self).update(
            modulation=parse_modulation(self.modulation),
            symbol_rate=_number("symbol_rate", self.symbol_rate, 1e-3, 1e12),
            rolloff=_number("rolloff", self.rolloff, 0.1, 1),
            code=parse_code(self.code),
            puncture=parse_puncture(self.puncture),
            swap_iq=bool(self.swap_iq),
            keep_parity=bool(self.keep_parity),
            subcarrier=_number("subcarrier", self.subcarrier, 0, 1e12),
            modulation_index=_number("modulation_index", self.modulation_index, 0, 10),
            framing=str(self.framing).strip().lower(),
            bit_interleaver=parts.parse_interleaver(self.bit_interleaver),
            interleaver_sync=parts.parse_hex(self.interleaver_sync),
            self_sync_scrambler=parts.parse_taps(self.self_sync_scrambler),
            length_words=parts.parse_length_words(self.length_words),
            tail=bool(self.tail),
        )
        for name in "interleaver_sync_every", "encoders", "marker_bits", "spread_marker":
            vars(self)[name] = whole_number(getattr(self, name), name)
        if turbo := turbo_name(self.code):
            self._adopt_turbo_frames(turbo)
        if self.code is None and self.puncture is not None:
            raise ValueError("puncturing needs a code; set the puncture to none")
        if self.swap_iq and MODULATIONS[self.modulation][0] != 2:
            raise ValueError(f"swap-iq needs two bits in a symbol, and {self.modulation} has one")
        native_link(self)

    def _adopt_turbo_frames(self, turbo: str) -> None:
        """Replaces what is only the default of a convolutional link."""
        if self.puncture is not None:
            raise ValueError(
                "a turbo code has its own puncturing; choose another rate in its place"
            )
        frames, usual = self.frame_format, FrameFormat()
        if is_usual_marker(frames.marker) and not isinstance(frames.marker, ChosenMarker):
            frames = replace(frames, marker=bytes.fromhex(LINK_MARKERS[turbo]))
        if frames.rs == usual.rs:
            frames = replace(frames, rs=None)
        vars(self).update(frame_format=frames, framing=self.framing.replace("continuous", "block"))

    @staticmethod
    def load(name: str | os.PathLike[str]) -> Link:
        """A link that ``convcode links`` lists, or the one in a YAML file."""
        from .link_file import load

        return load(name)

    def to_yaml(self) -> str:
        """The text of a link file."""
        from .link_file import to_yaml

        return to_yaml(self)

    def __str__(self) -> str:
        return f"{self.modulation} at {self.symbol_rate:.10g} baud, {describe_coding(self)}"


LinkLike = Link | str | os.PathLike[str]


def as_link(link: LinkLike) -> Link:
    if not isinstance(link, Link | str | os.PathLike):
        raise TypeError(f"a link is a convcode.Link, a name or a path, not {link!r:.60}")
    return link if isinstance(link, Link) else Link.load(link)


def _sent_code(link: Link) -> Code | str | None:
    """CCSDS drops the inversion of its second output when it punctures."""
    is_standard = str(link.puncture).startswith("ccsds") and link.code == Code("ccsds")
    return Code("ccsds-punctured") if is_standard else link.code


def native_link(link: Link, sending: bool = False) -> Any:
    """The core's checked form. Its receiver takes CCSDS's punctured code in either form."""
    code, layout = link.code, layout_of(link.frame_format)
    if turbo := turbo_name(code):
        return _native.LinkDescription(
            link, None, Turbo(turbo, 8 * link.frame_format.frame_size)._core, layout
        )
    if sending:
        code = _sent_code(link)
    inner = None if code is None else scheme_of(code, link.puncture, "stream")
    return _native.LinkDescription(link, inner, None, layout)


def has_code_lock(link: Link) -> bool:
    """Whether the code shows before any marker does."""
    return link.code is not None and link.framing != "block"


def is_usual_marker(marker: bytes) -> bool:
    """Whether it is the one that CCSDS gives some code."""
    return marker == FrameFormat().marker or marker.hex().upper() in LINK_MARKERS.values()


def has_check(frame_format: FrameFormat) -> bool:
    """Whether its frames can be verified."""
    return frame_format.crc or frame_format.rs is not None


def is_fm(link: Link) -> bool:
    return MODULATIONS[link.modulation][1]


def payload_span(frame_format: FrameFormat) -> slice:
    """The bytes of a frame that its sender is free to fill."""
    return slice(len(frame_format.marker) * frame_format.marker_in_frame, frame_format.data_size)


def describe_code(code: Code | str | None, puncture: str | None) -> str:
    return "no code" if code is None else f"code {code}" + f" punctured {puncture}" * bool(puncture)


def describe_coding(link: Link) -> str:
    code = describe_code(_sent_code(link), link.puncture)
    return f"{code}, {link.frame_format.frame_size}-byte frames"


def usual_name(modulation: object) -> str:
    """Ours, for one that has several."""
    name = str(modulation).strip().lower()
    return "nrz" if name in ("fsk", "2fsk", "2-fsk", "gfsk", "msk", "gmsk") else name


def parse_modulation(text: object) -> str:
    name = usual_name(text)
    if name not in MODULATIONS:
        raise ValueError(f"unknown modulation {text!r:.40}; choose from {', '.join(MODULATIONS)}")
    return name


def parse_code(code: Code | str | None) -> Code | str | None:
    """A turbo code stays its name."""
    if (turbo := turbo_name(code)) is None:
        return Code.parse(code) if code is not None and has_code(code) else None
    if turbo not in LINK_MARKERS:
        raise ValueError(f"unknown turbo code {code!r:.40}; choose from {', '.join(LINK_MARKERS)}")
    return turbo


def parse_puncture(pattern: Any) -> str | None:
    """The pattern as text, which keeps a preset's name; None if it removes nothing."""
    checked = Puncture(pattern)
    if checked.mask.all():
        return None
    return pattern.strip("\ufeff \t\r\n").lower() if isinstance(pattern, str) else str(checked)


def _number(name: str, value: Any, lowest: float, highest: float) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.40}")
    if not (math.isfinite(value) and lowest <= float(value) <= highest):
        raise ValueError(f"{name} must be from {lowest:g} to {highest:g}, not {value}")
    return float(value)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of a link, checked, and the core's form of them."""

from __future__ import annotations

import dataclasses
import math
import numbers
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from .. import _native
from ..code import Code
from ..coding import scheme_of
from ..frame_format import ChosenMarker, FrameFormat, native_format, whole_number
from ..puncture import Puncture
from ..turbo import LINK_MARKERS, Turbo, turbo_name
from . import parts
from .stages import Stages, parse_stages

#: The fields that count beside a list of stages. The others are the short way to say such a list.
BESIDE_STAGES = (
    *("description", "modulation", "symbol_rate", "rolloff", "subcarrier", "modulation_index"),
    *("swap_iq", "keep_parity", "stages"),
)


@dataclass(frozen=True)
class LinkFields:
    """``Link`` documents them, and adds link files."""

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
    stages: Stages = ()

    def __post_init__(self) -> None:
        vars(self).update(
            modulation=parts.parse_modulation(self.modulation),
            symbol_rate=_number("symbol_rate", self.symbol_rate, 1e-3, 1e12),
            rolloff=_number("rolloff", self.rolloff, 0.1, 1),
            code=parts.parse_code(self.code),
            puncture=parts.parse_puncture(self.puncture),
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
            stages=parse_stages(self.stages),
        )
        for name in "interleaver_sync_every", "encoders", "marker_bits", "spread_marker":
            vars(self)[name] = whole_number(getattr(self, name), name)
        if self.stages:
            self._leave_coding_to_stages()
        elif turbo := turbo_name(self.code):
            self._adopt_turbo_frames(turbo)
        if self.code is None and self.puncture is not None:
            raise ValueError("puncturing needs a code; set the puncture to none")
        if self.swap_iq and parts.MODULATIONS[self.modulation][0] != 2:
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

    def _leave_coding_to_stages(self) -> None:
        """Of the short form, only the frame size stays."""
        size = self.frame_format.frame_size
        bare = FrameFormat(size, None, scrambler=None)
        allowed: dict[str, list[Any]] = {
            "code": [None, Code("ccsds")],
            "frame_format": [bare, replace(bare, scrambler="ccsds")],
        }
        if size <= FrameFormat().frame_size:
            allowed["frame_format"].append(FrameFormat(size))
        for each in dataclasses.fields(self):
            value = getattr(self, each.name)
            if each.name not in BESIDE_STAGES and value not in allowed.get(
                each.name, [each.default]
            ):
                raise ValueError(
                    f"a link with stages takes no {each.name}"
                    + " but its frame size" * (each.name == "frame_format")
                    + "; put that among the stages"
                )
        vars(self).update(code=None, frame_format=bare)


def sent_code(link: LinkFields) -> Code | str | None:
    """CCSDS drops the inversion of its second output when it punctures."""
    is_standard = str(link.puncture).startswith("ccsds") and link.code == Code("ccsds")
    return Code("ccsds-punctured") if is_standard else link.code


def native_link(link: LinkFields, sending: bool = False) -> Any:
    """The core's checked form. On a stream, it receives CCSDS's punctured code in either form."""
    code, frames = link.code, native_format(link.frame_format)
    if turbo := turbo_name(code):
        return _native.LinkDescription(
            link, None, Turbo(turbo, 8 * link.frame_format.frame_size)._core, frames
        )
    if sending or link.framing == "block":
        code = sent_code(link)
    inner = None if code is None else scheme_of(code, link.puncture, "stream")
    return _native.LinkDescription(link, inner, None, frames)


def is_usual_marker(marker: bytes) -> bool:
    """Whether it is the one that CCSDS gives some code."""
    return marker == FrameFormat().marker or marker.hex().upper() in LINK_MARKERS.values()


def _number(name: str, value: Any, lowest: float, highest: float) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.40}")
    if not (math.isfinite(value) and lowest <= float(value) <= highest):
        raise ValueError(f"{name} must be from {lowest:g} to {highest:g}, not {value}")
    return float(value)

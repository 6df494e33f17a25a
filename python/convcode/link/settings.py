# SPDX-License-Identifier: GPL-3.0-or-later
"""A link as named settings in text: the keys of a link file, and the options of the commands."""

from __future__ import annotations

import contextlib
import dataclasses
import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from .. import _native
from ..code import Code
from ..frame_format import ChosenMarker, FrameFormat, ReedSolomon
from ..io.quantities import parse_rate
from ..turbo import LINK_MARKERS, turbo_name
from . import parts
from .fields import BESIDE_STAGES, LinkFields, is_usual_marker
from .parts import MODULATIONS, parse_code, parse_puncture, usual_name
from .stages import parse_stages, to_json

#: Version 2 adds the key ``stages``.
VERSIONS = (1, 2)
_KEYS_BESIDE_STAGES = {"version", "frame-size", *(name.replace("_", "-") for name in BESIDE_STAGES)}

AnyLink = TypeVar("AnyLink", bound=LinkFields)
_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


@dataclass(frozen=True)
class Setting:
    """A key, how its text is read, and what it means."""

    key: str
    meaning: str
    parse: Callable[[str], Any] = str
    choices: tuple[str, ...] = ()
    metavar: str | None = None
    is_option: bool = True  # the rare ones are only in files

    def read(self, text: str) -> Any:
        if not self.choices:
            return self.parse(text)
        if (
            name := usual_name(text) if self.key == "modulation" else text.strip().lower()
        ) not in self.choices:
            raise ValueError(f"unknown value {text!r:.40}; choose from {', '.join(self.choices)}")
        return self.parse(name)


def parse_flag(text: str) -> bool:
    if (word := text.strip().lower()) not in _YES + _NO:
        raise ValueError(f"unknown value {text!r:.40}; choose from true, false")
    return word in _YES


def _whole(text: str) -> int:
    try:
        return int(text, 16 if text.strip().lower().startswith("0x") else 10)
    except ValueError:
        raise ValueError(f"{text!r:.40} is not a whole number") from None


def _rolloff(text: str) -> float:
    try:
        return LinkFields(rolloff=float(text)).rolloff
    except ValueError:
        raise ValueError(f"{text!r:.40} is not a number from 0.1 to 1") from None


def _index(text: str) -> float:
    try:
        if 0 < (index := float(text.strip().lower().removesuffix("rad"))) < 10:
            return index
    except ValueError:
        pass
    raise ValueError(f"{text!r:.40} is not a modulation index, such as 0.5 or 1.2")


def _marker(text: str) -> bytes:
    return FrameFormat(marker=text, marker_in_frame=True).marker


def _scrambler(text: str) -> str | bytes:
    """A name, or 0x and the bytes of a sequence."""
    name = text.strip().lower()
    return FrameFormat(scrambler=bytes.fromhex(name[2:]) if name[:2] == "0x" else name).scrambler


SETTINGS = {
    setting.key: setting
    for setting in [
        Setting("description", "One line for people.", is_option=False),
        Setting(
            "modulation",
            "Of the carrier. nrz is FSK; afsk is two tones in FM.",
            choices=tuple(MODULATIONS),
        ),
        Setting("symbol-rate", "Channel symbols per second.", parse_rate, metavar="RATE"),
        Setting("rolloff", "Of the root-raised-cosine pulses.", _rolloff, metavar="NUMBER"),
        Setting(
            "subcarrier",
            "Of pm-subcarrier; for afsk, the middle of its tones.",
            parse_rate,
            metavar="HZ",
        ),
        Setting(
            "modulation-index",
            "What tx sends: radians for PM, h for FSK and AFSK.",
            _index,
            metavar="NUMBER",
        ),
        Setting("swap-iq", "The first bit of a symbol is on Q.", parse_flag, is_option=False),
        Setting(
            "code",
            "A preset, octal generators (171,~133), turbo-1/2 to turbo-1/6, or none.",
            parse_code,
            metavar="CODE",
        ),
        Setting(
            "puncture",
            "A preset (dvb-3/4), a matrix (101,110) or a mask.",
            parse_puncture,
            metavar="PATTERN",
        ),
        Setting("encoders", "With 2, I and Q each have their own.", _whole, is_option=False),
        Setting(
            "bit-interleaver",
            "Of the code bits: 'block 80x65', 'convolutional 36x2048' or 'table 2,0,1'.",
            parts.parse_interleaver,
            metavar="TEXT",
        ),
        Setting(
            "interleaver-sync",
            "Its uncoded sync word, on a continuous link.",
            parts.parse_hex,
            metavar="HEX",
        ),
        Setting(
            "interleaver-sync-every",
            "Interleaved bits after each sync word.",
            _whole,
            metavar="BITS",
        ),
        Setting(
            "self-sync-scrambler", "Its taps (12,17), or g3ruh.", parts.parse_taps, metavar="TAPS"
        ),
        Setting("framing", "How frames lie in the symbols.", choices=parts.FRAMINGS),
        Setting("marker-bits", "How many of the marker's are sent.", _whole, is_option=False),
        Setting(
            "length-words",
            "Each, and the frame size that it announces.",
            parts.parse_length_words,
            is_option=False,
        ),
        Setting("tail", "A block's encoder ends in state zero.", parse_flag, is_option=False),
        Setting(
            "spread-marker",
            "The interleaver's input bit at which the code starts.",
            _whole,
            is_option=False,
        ),
        Setting("differential", "NRZ-M before the encoder.", parse_flag),
        Setting("marker", "Starts each frame.", _marker, metavar="HEX"),
        Setting("marker-in-frame", "The parity covers the marker.", parse_flag, is_option=False),
        Setting(
            "scrambler",
            f"Additive: {', '.join(_native.scramblers())}, or 'lfsr POLY BITS'.",
            _scrambler,
            metavar="NAME",
        ),
        Setting(
            "rs", "The basis of the Reed-Solomon code.", choices=("dual", "conventional", "none")
        ),
        Setting("rs-parity", "Bytes in each word: 32 is RS(255,223).", _whole),
        Setting("rs-field", "The polynomial of GF(256).", _whole, is_option=False),
        Setting("rs-first-root", "Of the generator.", _whole, is_option=False),
        Setting("rs-primitive", "The exponent of the roots' base.", _whole, is_option=False),
        Setting("interleave", "Reed-Solomon words in each frame, up to 8.", _whole, metavar="N"),
        Setting("frame-size", "Without marker and parity.", _whole, metavar="BYTES"),
        Setting("crc", "A frame's last two bytes are the CCSDS CRC-16.", parse_flag),
        Setting("keep-parity", "Frames are delivered with parity.", parse_flag, is_option=False),
        Setting("stages", "In the transmitter's order.", parse_stages, is_option=False),
    ]
}


def read_setting(key: str, text: str) -> tuple[str, Any]:
    """A key in its usual spelling, and its value. An error names the key."""
    name = key.strip().lower().lstrip("-").replace("_", "-").replace(" ", "-")
    if name == "version":
        return name, _version(text)
    if name not in SETTINGS:
        close = difflib.get_close_matches(name[:40], SETTINGS, 1)
        guess = f" (did you mean {close[0]}?)" if close else ""
        raise ValueError(
            f"unknown key {key!r:.40}{guess}; choose from version, {', '.join(SETTINGS)}"
        )
    try:
        return name, SETTINGS[name].read(text)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _version(text: str) -> int:
    if (number := text.strip().removesuffix(".0")) not in map(str, VERSIONS):
        raise ValueError(
            f"version: this gr-convcode reads versions 1 and 2, not {text!r:.20}; "
            "a higher one needs a newer release"
        )
    return int(number)


def version_for(link: LinkFields) -> int:
    """The lowest that can say it, so that older releases read what they can."""
    return 2 if link.stages else 1


def link_from(values: Mapping[str, Any], link_type: type[AnyLink]) -> AnyLink:
    """The link with these settings, as ``read_setting`` gives them; the rest are the defaults."""

    def arguments(kind: type, prefix: str = "") -> dict[str, Any]:
        keys = {
            field.name: prefix + field.name.replace("_", "-") for field in dataclasses.fields(kind)
        }
        return {name: values[key] for name, key in keys.items() if key in values}

    if "stages" in values:
        _check_beside_stages(values)
    turbo = turbo_name(values.get("code"))
    basis = values.get("rs", "none" if turbo or "stages" in values else "dual")
    if turbo and basis != "none":
        raise ValueError("rs: a turbo code takes the place of Reed-Solomon, so set it to none")
    if turbo and "marker" in values and values["marker"].hex().upper() != LINK_MARKERS[turbo]:
        values = {**values, "marker": ChosenMarker(values["marker"])}
    try:
        rs = None if basis == "none" else ReedSolomon(basis, **arguments(ReedSolomon, "rs-"))
        frame_format = FrameFormat(**arguments(FrameFormat) | {"rs": rs})
    except ValueError as error:
        raise ValueError(f"{error.key}: {error}" if hasattr(error, "key") else error) from None
    return link_type(frame_format=frame_format, **arguments(link_type))


def _check_beside_stages(values: Mapping[str, Any]) -> None:
    if values.get("version") == 1:
        raise ValueError("stages: a list of stages needs 'version: 2'")
    if not values["stages"]:
        raise ValueError("stages: the list is empty")
    if key := next((key for key in values if key not in _KEYS_BESIDE_STAGES), None):
        raise ValueError(
            f"{key}: this link is a list of stages, which says all its coding and framing. Change "
            "that list in a link file; 'convcode links NAME' prints one"
        )


def settings_of(link: LinkFields) -> dict[str, str]:
    """The text of each setting. Rare ones are left out where they have their usual value, and so
    is a frame size that follows from the code."""
    frames, rs = link.frame_format, link.frame_format.rs
    presets = {Code(name): name for name, *_ in reversed(_native.code_presets())}
    values: dict[str, Any] = {
        "description": link.description,
        "modulation": link.modulation,
        "symbol-rate": f"{link.symbol_rate:.15g}",
        "rolloff": f"{link.rolloff:.15g}",
        "swap-iq": link.swap_iq,
        "code": presets.get(link.code, link.code)
        if isinstance(link.code, Code)
        else link.code or "none",
        "puncture": link.puncture or "none",
        "differential": frames.differential,
        "marker": frames.marker.hex().upper(),
        "marker-in-frame": frames.marker_in_frame,
        "scrambler": f"0x{frames.scrambler.hex()}"
        if isinstance(frames.scrambler, bytes)
        else frames.scrambler,
        "rs": rs.basis if rs else "none",
        "interleave": frames.interleave,
        "crc": frames.crc,
        "keep-parity": link.keep_parity,
    }
    values |= _unusual_settings(link)
    if rs:
        usual = ReedSolomon(parity=rs.parity)
        values["rs-parity"] = rs.parity
        values["rs-field"] = rs.field != usual.field and hex(rs.field)
        values["rs-first-root"] = rs.first_root != usual.first_root and str(rs.first_root)
        values["rs-primitive"] = rs.primitive != usual.primitive and rs.primitive
    if not rs or frames.frame_size != (255 - rs.parity) * frames.interleave:
        values["frame-size"] = frames.frame_size
    if link.stages:
        values = {key: value for key, value in values.items() if key in _KEYS_BESIDE_STAGES}
        values["stages"] = to_json(link.stages)
    return {
        key: str(values[key]).lower() if isinstance(values[key], bool) else str(values[key])
        for key, setting in SETTINGS.items()
        if key in values and (setting.is_option or values[key] not in (False, ""))
    }


def _unusual_settings(link: LinkFields) -> dict[str, str]:
    def texts(link: LinkFields) -> dict[str, str]:
        return {
            "subcarrier": f"{link.subcarrier:.15g}",
            "modulation-index": f"{link.modulation_index:.15g}",
            "encoders": str(link.encoders),
            "bit-interleaver": link.bit_interleaver,
            "interleaver-sync": link.interleaver_sync.hex().upper(),
            "interleaver-sync-every": str(link.interleaver_sync_every),
            "self-sync-scrambler": ",".join(map(str, link.self_sync_scrambler)),
            "framing": link.framing,
            "marker-bits": str(link.marker_bits),
            "length-words": ", ".join(f"{word.hex().upper()}={n}" for word, n in link.length_words),
            "tail": str(link.tail).lower(),
            "spread-marker": str(link.spread_marker),
        }

    usual = texts(LinkFields())
    return {key: text for key, text in texts(link).items() if text != usual[key]}


def with_settings(link: AnyLink, values: Mapping[str, Any]) -> AnyLink:
    """The link with some settings overridden."""
    if not values:
        return link
    own = dict(read_setting(key, text) for key, text in settings_of(link).items())
    if link.stages:
        _check_beside_stages(own | dict(values))
    if turbo_name(values.get("code")):
        own |= {
            "rs": "none",
            "interleave": 1,
            "puncture": None,
            "frame-size": link.frame_format.frame_size,
        }
        if is_usual_marker(own["marker"]):
            del own["marker"]
        if values.get("framing", "block") != "block":
            raise ValueError("framing: a turbo code takes block framing")
    if values.get("rs") == "none" and link.frame_format.rs:
        own |= {"interleave": 1, "frame-size": link.frame_format.frame_size}
    if "code" in values and values["code"] is None:
        own["puncture"] = None
    if "modulation" in values and MODULATIONS[values["modulation"]][0] != 2:
        own["swap-iq"] = False
    if values.get("modulation", link.modulation) != link.modulation:
        own |= {"subcarrier": 0, "modulation-index": 0}
    if values.get("bit-interleaver") == "":
        own |= {"interleaver-sync": b"", "spread-marker": 0}
    changed = link_from(own | dict(values), type(link))
    if changed.frame_format.rs is None and values.get("rs-parity", 32) != 32:
        raise ValueError("rs-parity: this link has no Reed-Solomon code; give rs as well")
    if not changed.interleaver_sync and values.get("interleaver-sync-every"):
        raise ValueError("interleaver-sync-every: this link has no interleaver-sync")
    return changed


def each_with_settings(links: Sequence[AnyLink], values: Mapping[str, Any]) -> list[AnyLink]:
    """Those of the links that can take the settings, each once. It raises if none can."""
    changed = []
    for link in links:
        with contextlib.suppress(ValueError):
            changed.append(with_settings(link, values))
    return list(dict.fromkeys(changed)) or [with_settings(links[0], values)]

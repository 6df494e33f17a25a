# SPDX-License-Identifier: GPL-3.0-or-later
"""Says in words how a reception is going, and how far a signal got that gave no frame."""

from __future__ import annotations

import math
from fractions import Fraction

from ..crc import has_crc
from ..frames import CONSTANT_FRAMES
from ..turbo import turbo_name
from .description import DEFAULT_SAMPLE_RATE, Link, is_fm
from .reception import Reception
from .settings import with_settings
from .traits import traits_of

_NO_SIGNAL_DB = -10  # an Es/N0 at which the lock was on something else
_TELLING = 3  # frames, which are not all unverified by chance
_STRONG_DB = 6  # an Eb/N0 at which noise loses no frame


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def status_line(reception: Reception) -> str:
    """The state of each stage now."""
    now = reception.status()
    status, demodulator = now.deframer, now.demodulator
    progress = reception.recording.progress()
    parts = [] if progress is None else [f"{math.floor(100 * progress)}%"]
    if reception.sample_rate:
        carrier = f"carrier {demodulator.frequency_offset:+z.0f} Hz"
        parts.append(carrier if demodulator.locked else "no carrier")
    if (
        traits_of(reception.link).has_code_lock and progress != 1
    ):  # every lock ends with the recording
        parts.append("code locked" if status.code_locked else "no code lock")
    if (status.code_locked or not traits_of(reception.link).has_code_lock) and math.isfinite(
        status.ebn0_db
    ):
        parts.append(f"Eb/N0 {status.ebn0_db:.1f} dB")
    parts.append(counted(status.frames, "frame"))
    if status.failures:
        parts.append(f"{status.failures} failed")
    if status.shed:
        parts.append(f"{status.shed} with no time for full effort")
    return " | ".join(parts)


def summary(reception: Reception) -> str:
    """The whole of a run that gave frames."""
    now, link = reception.status(), reception.link
    status = now.deframer
    parts = [
        counted(status.frames, "packet" if traits_of(link).framing == "dvb" else "frame"),
        f"{counted(status.corrected, 'byte')} corrected",
    ]
    if status.rescued:
        parts.append(f"{status.rescued} beyond plain decoding")
    if status.failures:
        parts.append(
            f"{status.failures} more {'lost' if traits_of(link).framing == 'dvb' else 'failed'}"
        )
    if status.cut:
        parts.append(f"{status.cut} more cut short")
    if traits_of(link).framing == "dvb" and traits_of(link).has_code_lock:
        parts.append(f"code rate {Fraction(status.code_rate).limit_denominator(99)}")
    if math.isfinite(status.mean_ebn0_db):
        parts.append(f"Eb/N0 {status.mean_ebn0_db:.1f} dB")
    if now.demodulator.carrier_found and not is_fm(link):
        parts.append(f"carrier at {now.demodulator.frequency_offset:+z.0f} Hz")
    if len(reception.links) > 1:
        parts.append(f"most as {link}")
    unverified = status.frames - status.verified
    kinds = f"{status.verified} verified" + f", {unverified} unverified" * bool(unverified)
    return f"{', '.join(parts)}; {kinds}"


def doubts(reception: Reception) -> list[str]:
    """What to check after a run."""
    status = reception.status().deframer
    found = []
    if 0 < status.frames == status.constant:
        cure = "drop the stage rs" if reception.link.stages else "give --rs none"
        found.append(f"{CONSTANT_FRAMES}. If the link has no such code, {cure}")
    elif status.frames > 2 * status.verified and (advice := _unverified_advice(reception)):
        found.append(advice)
    if status.shed:
        found.append(
            f"to keep up with the input, {counted(status.shed, 'failed frame')} got no full "
            "effort; a recording of it, read from its file, may give more"
        )
    if 0 < status.frames < status.failures:
        found.append(f"most frames failed. {_frame_advice(reception)}")
    return found


def _unverified_advice(reception: Reception) -> str | None:
    """Where most frames are unverified, and an option may be the cause."""
    frame_format = reception.link.frame_format
    frames = [frame.data for frame in reception.first_frames]
    if not (frame_format.crc or reception.link.stages) and has_crc(frames, least=1):
        return "the frames are unverified, but they end in the CCSDS CRC-16: give --crc"
    status = reception.status().deframer
    if frame_format.rs and not status.verified and status.frames - status.constant >= _TELLING:
        return (
            "no frame is verified: each could have passed Reed-Solomon for another reason. Check "
            f"--scrambler and --frame-size (now {frame_format.frame_size})"
        )
    return None


def diagnosis(reception: Reception) -> str:
    """The first stage that the signal did not pass, and what to try."""
    now, recording = reception.status(), reception.recording
    status, demodulator = now.deframer, now.demodulator
    if not recording.samples_read:
        if recording.is_endless:
            return f"no samples came from {recording.name}. Check that the sender is running."
        return f"{recording.name} is empty: it holds no samples."
    has_carrier = demodulator.carrier_found and demodulator.esn0_db > _NO_SIGNAL_DB
    if reception.link.stages and (has_carrier or status.markers or not reception.sample_rate):
        return _failed_stage(reception)
    if status.markers:
        return _failed_frames(reception)
    if status.cut:
        size = reception.link.frame_format.frame_size
        return (
            f"cut short. The marker was found {counted(status.cut, 'time')}, but the signal ended "
            f"before its frame did. Check --frame-size (now {size})."
        )
    if status.code_lock_seen:
        return _no_marker(reception)
    if reception.sample_rate and not has_carrier:
        return _no_carrier(reception)
    return (
        _no_code_lock(reception)
        if traits_of(reception.link).has_code_lock
        else _no_marker(reception)
    )


def _failed_stage(reception: Reception) -> str:
    """For a link that lists its stages, and so has no options to try."""
    status, link = reception.status().deframer, reception.link
    word = {"hdlc": "run of flags", "dvb": "sync byte"}.get(traits_of(link).framing, "marker")
    if status.markers:
        return (
            f"the checks failed. {counted(status.markers, 'frame')} showed"
            f"{_at_level(status.ebn0_db)}, but none passed. {_frame_advice(reception)}"
        )
    if status.cut:
        return f"cut short. A {word} was found, but the signal ended before its frame did."
    rates = f", --modulation and --symbol-rate (now {link.symbol_rate:.10g})"
    rest = f"{rates * bool(reception.sample_rate)}.{_input_advice(reception)}"
    if traits_of(link).has_code_lock and not status.code_lock_seen:
        return (
            "no code lock. The symbols do not fit the stream's code, or are too noisy. Check the "
            f"stage code and those after it{rest}"
        )
    return f"no marker. No {word} shows with a frame behind it. Check the link's stages{rest}"


def _no_carrier(reception: Reception) -> str:
    link = reception.link
    return (
        f"no carrier. There is no {link.modulation} signal of {link.symbol_rate:.10g} baud at "
        f"{reception.sample_rate:.10g} samples a second. Check --symbol-rate, --sample-rate, "
        f"--modulation and --format.{_input_advice(reception)}"
    )


def _no_code_lock(reception: Reception) -> str:
    link = reception.link
    symbols, options, source = "The symbols", "--puncture and --format.", ""
    if reception.sample_rate:
        esn0_db, rate = reception.status().demodulator.esn0_db, link.symbol_rate
        symbols = f"There is a signal (Es/N0 {esn0_db:.1f} dB), but its symbols"
        options = f"--puncture, --modulation, --sample-rate and --symbol-rate (now {rate:.10g})."
        source = " in what --save-symbols writes"
    if traits_of(link).framing == "dvb":  # the receiver tries each of its code rates
        rates = f"--sample-rate and --symbol-rate (now {link.symbol_rate:.10g})"
        return (
            f"no code lock. {symbols} fit no code rate of DVB-S, or are too noisy. Check "
            f"{rates if reception.sample_rate else '--format'}.{_input_advice(reception)}"
        )
    pattern = "" if link.puncture is None else f" punctured by {link.puncture}"
    return (
        f"no code lock. {symbols} do not fit the code {link.code}{pattern}, or are too noisy. "
        f"Check --code (satellites use ccsds, nasa-dsn, dvb or none), {options}"
        f"{_input_advice(reception)} 'convcode identify' names the code{source}."
    )


def _no_marker(reception: Reception) -> str:
    link = reception.link
    if traits_of(link).framing == "block":
        return (
            "no marker. The symbols never fit the marker "
            f"{link.frame_format.marker.hex().upper()}. "
            f"Check --code, --marker, --modulation and --symbol-rate (now {link.symbol_rate:.10g})."
            f"{_input_advice(reception)}"
        )
    if traits_of(link).framing == "dvb":
        return (
            "no sync bytes. The bits hold no packet of DVB-S. Check --sample-rate, and "
            f"--symbol-rate (now {link.symbol_rate:.10g}).{_input_advice(reception)}"
        )
    if link.code is None:
        return (
            f"no marker. The bits hold no whole frame.{_precoding_advice(link)} Check --marker, "
            f"and that the link is uncoded.{_input_advice(reception)}"
        )
    return (
        f"no marker. The code locked{_at_level(reception.status().deframer.ebn0_db)}, but the bits "
        f"hold no whole frame.{_precoding_advice(link)} Check --marker and --frame-size, and the "
        "order and inversion of --code (ccsds, nasa-dsn, dvb)."
        + ("" if reception.is_complex or not reception.sample_rate else _input_advice(reception))
    )


def _precoding_advice(link: Link) -> str:
    is_on = link.frame_format.differential
    if not _allows(link, "differential", not is_on):
        return ""
    return " Try --no-differential (without --differential)." if is_on else " Try --differential."


def _allows(link: Link, key: str, value: object) -> bool:
    """Advice names only what the link can take."""
    try:
        with_settings(link, {key: value})
    except ValueError:
        return False
    return True


def _input_advice(reception: Reception) -> str:
    link, recording = reception.link, reception.recording
    if not reception.sample_rate:
        return " The input was read as soft symbols; audio needs --sample-rate." * (
            not recording.holds_symbols
        )
    advice = ""
    if reception.frequency_offset:
        advice += " Without --frequency-offset, the whole band is searched."
    elif not (reception.is_complex or is_fm(link)):
        advice += (
            " An FM receiver's audio needs --modulation nrz; soft symbols --modulation symbols."
        )
    if recording.is_stereo:
        advice += " Stereo is read as IQ; for audio in one channel give --channel."
    if not recording.sample_rate and reception.sample_rate in (
        DEFAULT_SAMPLE_RATE,
        recording.hinted_rate,
    ):
        advice += " The input does not state its rate; if that one is wrong, give --sample-rate."
    return advice


def _failed_frames(reception: Reception) -> str:
    status = reception.status().deframer
    frame_format = reception.link.frame_format
    if frame_format.rs and 2 * status.lookalikes > status.failures:
        return (
            f"{counted(status.lookalikes, 'frame')} passed RS, but were not verified: the "
            "symbols show other bytes. Frames of mostly zeros pass under wrong options too. If "
            f"the link has no such code, give --rs none. {_frame_advice(reception)}"
        )
    if turbo_name(reception.link.code):
        return (
            f"turbo decoding failed. The marker was found {counted(status.markers, 'time')}"
            f"{_at_level(status.ebn0_db)}, but no frame converged. {_frame_advice(reception)}"
        )
    check = "CRC" if frame_format.rs is None else "RS or CRC" if frame_format.crc else "RS"
    return (
        f"{check} failed. The marker was found {counted(status.markers, 'time')}"
        f"{_at_level(status.ebn0_db)}, but no frame passed. {_frame_advice(reception)}"
    )


def _frame_advice(reception: Reception) -> str:
    link, frame_format = reception.link, reception.link.frame_format
    is_strong = reception.status().deframer.ebn0_db > _STRONG_DB
    if traits_of(link).framing == "dvb":  # the standard leaves nothing to set
        return "The stream breaks too often." if is_strong else "The signal is too weak."
    weakness = "" if is_strong else " If they are right, the signal is too weak."
    if link.stages:
        return f"Check the stages that act on each frame, and frame-size.{weakness}"
    options = "--rs-parity, --interleave, " * bool(frame_format.rs) + "--crc, " * frame_format.crc
    size = f"--frame-size (now {frame_format.frame_size}), " * (not link.length_words)
    outer = "--code" if turbo_name(link.code) else "--rs (dual, conventional, none)"
    return f"Check {options}{size}{outer} and --scrambler.{weakness}"


def _at_level(ebn0_db: float) -> str:
    return f" at Eb/N0 {ebn0_db:.1f} dB" if math.isfinite(ebn0_db) else ""

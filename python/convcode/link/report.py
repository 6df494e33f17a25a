# SPDX-License-Identifier: GPL-3.0-or-later
"""Says in words how a receiver is doing, and how far a signal got that gave no frame."""

from __future__ import annotations

import math

from .receiver import Receiver

_NO_SIGNAL_DB = -10  # an Es/N0 at which the lock was on something else
_STRONG_DB = 6  # an Eb/N0 at which noise loses no frame


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def status_line(receiver: Receiver) -> str:
    """The state of each stage now."""
    status, demodulator = receiver.deframer.status(), receiver.demodulator
    parts = []
    if demodulator is not None:
        carrier = f"carrier {demodulator.frequency_offset():+.0f} Hz"
        parts.append(carrier if demodulator.locked() else "no carrier")
    parts.append("code locked" if status.code_locked else "no code lock")
    if status.code_locked and math.isfinite(status.ebn0_db):
        parts.append(f"Eb/N0 {status.ebn0_db:.1f} dB")
    parts.append(counted(status.frames, "frame"))
    if status.failures:
        parts.append(f"{status.failures} failed")
    return " | ".join(parts)


def summary(receiver: Receiver) -> str:
    """The whole of a run that gave frames."""
    status, demodulator = receiver.deframer.status(), receiver.demodulator
    parts = [counted(status.frames, "frame"), f"{counted(status.corrected, 'byte')} corrected"]
    if status.rescued:
        parts.append(f"{status.rescued} beyond plain decoding")
    if status.failures:
        parts.append(f"{status.failures} more failed")
    if math.isfinite(status.ebn0_db):
        parts.append(f"code lock at Eb/N0 {status.ebn0_db:.1f} dB")
    if (
        demodulator is not None
        and demodulator.carrier_found()
        and receiver.link.modulation != "nrz"
    ):
        parts.append(f"carrier at {demodulator.frequency_offset():+.0f} Hz")
    return ", ".join(parts)


def diagnosis(receiver: Receiver) -> str:
    """The first stage that the signal did not pass, and what to try."""
    status, recording = receiver.deframer.status(), receiver.recording
    if recording is not None and not recording.samples_read:
        if recording.is_endless:
            return f"no samples came from {recording.name}. Check that the sender is running."
        return f"{recording.name} is empty: it holds no samples."
    if status.markers:
        return _failed_frames(receiver)
    if status.code_lock_seen:
        return (
            f"no marker. The code locked{_at_level(status.ebn0_db)}, but the bits hold no whole "
            f"frame. Try {_other_precoding(receiver)}; check --marker and --frame-size, and the "
            "order and inversion of --code (ccsds, nasa-dsn, dvb)."
            + (_input_advice(receiver) if receiver.demodulator and not receiver.is_complex else "")
        )
    demodulator = receiver.demodulator
    if demodulator is None or (
        demodulator.carrier_found() and demodulator.esn0_db() > _NO_SIGNAL_DB
    ):
        return _no_code_lock(receiver)
    return _no_carrier(receiver)


def doubt(receiver: Receiver) -> str | None:
    """What to check after a run in which most frames failed."""
    status = receiver.deframer.status()
    if status.failures <= status.frames:
        return None
    return f"most frames failed. {_frame_advice(receiver)}"


def _no_carrier(receiver: Receiver) -> str:
    link = receiver.link
    return (
        f"no carrier. There is no {link.modulation} signal of {link.symbol_rate:.10g} baud at "
        f"{receiver.sample_rate:.10g} samples a second. Check --symbol-rate, --sample-rate, "
        f"--modulation and --format.{_input_advice(receiver)}"
    )


def _no_code_lock(receiver: Receiver) -> str:
    link, demodulator = receiver.link, receiver.demodulator
    symbols, options = "The symbols", "--puncture and --format."
    if demodulator is not None:
        symbols = f"There is a signal (Es/N0 {demodulator.esn0_db():.1f} dB), but its symbols"
        options = (
            f"--puncture, --modulation and --symbol-rate (now {link.symbol_rate:.10g})."
            f"{_input_advice(receiver)}"
        )
    pattern = "" if link.puncture is None else f" punctured by {link.puncture}"
    return (
        f"no code lock. {symbols} do not fit the code {link.code}{pattern}, or are too noisy. "
        f"Check --code (satellites use ccsds, nasa-dsn or dvb), {options} "
        f"'convcode identify' names the code{' in what --save-symbols writes' * bool(demodulator)}."
    )


def _input_advice(receiver: Receiver) -> str:
    link, recording = receiver.link, receiver.recording
    advice = ""
    if receiver.is_complex:
        advice += (
            f" If the signal is over {link.symbol_rate / 2:.10g} Hz from the centre, "
            "say where with --frequency-offset."
        )
    elif link.modulation != "nrz":
        advice += (
            " An FM receiver's audio needs --modulation nrz; soft symbols --modulation symbols."
        )
    if recording is not None and recording.is_stereo:
        advice += " Stereo is read as IQ; for audio in one channel give --channel."
    if recording is not None and not (recording.sample_rate or link.given_sample_rate):
        advice += " The input does not state its rate, so that was a guess: give --sample-rate."
    return advice


def _failed_frames(receiver: Receiver) -> str:
    status = receiver.deframer.status()
    frame_format = receiver.link.frame_format
    check = "CRC" if frame_format.rs is None else "RS or CRC" if frame_format.crc else "RS"
    return (
        f"{check} failed. The marker was found {counted(status.markers, 'time')}"
        f"{_at_level(status.ebn0_db)}, but no frame passed. {_frame_advice(receiver)}"
    )


def _frame_advice(receiver: Receiver) -> str:
    frame_format = receiver.link.frame_format
    options = "--rs-parity, --interleave, " * bool(frame_format.rs) + "--crc, " * frame_format.crc
    is_strong = receiver.deframer.status().ebn0_db > _STRONG_DB
    weakness = "" if is_strong else " If they are right, the signal is too weak."
    return (
        f"Check {options}--frame-size (now {frame_format.frame_size}), --rs (dual, conventional, "
        f"none) and --scrambler.{weakness}"
    )


def _at_level(ebn0_db: float) -> str:
    return f" at Eb/N0 {ebn0_db:.1f} dB" if math.isfinite(ebn0_db) else ""


def _other_precoding(receiver: Receiver) -> str:
    return f"{'without ' if receiver.link.frame_format.differential else ''}--differential"

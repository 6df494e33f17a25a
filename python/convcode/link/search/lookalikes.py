# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses among links that Reed-Solomon cannot tell apart, and says why."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...crc import has_crc
from . import outer_code
from .coding import CodingSearch, Finding, named_links

#: A compressed size that is this much smaller is no chance.
_CLEARLY_SMALLER = 0.97


def settle(search: CodingSearch, found: Finding) -> Finding:
    link = found.link
    if (
        link.framing == "continuous"
        and link.frame_format.rs
        and not (link.frame_format.marker_in_frame or link.interleaver_sync)
    ):
        found = _with_true_size(search, found)
        found = _with_likelier_scrambler(search, found)
        found = _with_likelier_polarity(search, found)
    if not (found.link.frame_format.crc or found.is_named) and has_crc(
        [frame.data for frame in found.frames]
    ):
        found = _changed(search, found, crc=True) or found
    code = found.link.code
    if (
        found.link.modulation in ("qpsk", "oqpsk")
        and getattr(code, "outputs", 0) == 2
        and not found.is_named
    ):
        found.notes.append(
            "a turn of QPSK reorders and inverts a code's outputs, so other forms of this code "
            "give the same frames; the first in the list of presets was chosen"
        )
    return found


def _changed(search: CodingSearch, found: Finding, **changes: Any) -> Finding | None:
    """With another frame format, if the user's settings allow it and frames still pass."""
    link = search.adapted(found.link, frame_format=replace(found.link.frame_format, **changes))
    if link is None or link == found.link:
        return None
    frames = search.try_link(link, "full" if found.frames[0].rescued else "plain")[0]
    return (
        Finding(link, frames, None, found.notes) if 2 * len(frames) >= len(found.frames) else None
    )


def _with_true_size(search: CodingSearch, found: Finding) -> Finding:
    """A frame that is read too long passes, and its excess is corrected to zeros."""
    frame_format = found.link.frame_format
    whole = search.try_link(
        replace(found.link, keep_parity=True), "full" if found.frames[0].rescued else "plain"
    )[0]
    excesses = [
        len(frame.data) - len(frame.data.rstrip(b"\0")) for frame in whole if frame.corrected
    ]
    excess = min(excesses, default=0) // frame_format.interleave * frame_format.interleave
    if 0 < excess < frame_format.frame_size:
        return _changed(search, found, frame_size=frame_format.frame_size - excess) or found
    return found


def _disorder(found: Finding) -> float:
    return outer_code.disorder(frame.data for frame in found.frames) / len(found.frames)


def _with_likelier_scrambler(search: CodingSearch, found: Finding) -> Finding:
    """At full length, CCSDS's sequence is itself a codeword."""
    own = found.link.frame_format.scrambler
    other = (
        _changed(search, found, scrambler="none" if own == "ccsds" else "ccsds")
        if own in ("ccsds", "none")
        else None
    )
    if other is None:
        return found
    scrambled, plain = (found, other) if own == "ccsds" else (other, found)
    if checked := [
        each for each in (scrambled, plain) if has_crc([frame.data for frame in each.frames])
    ]:
        return checked[0]
    if _disorder(plain) < _CLEARLY_SMALLER * _disorder(scrambled):
        chosen, reason = plain, "none was chosen, because the frames then have more order"
    elif _disorder(scrambled) < _CLEARLY_SMALLER * _disorder(plain):
        chosen, reason = scrambled, "ccsds was chosen, because the frames then have more order"
    else:
        chosen, reason = (
            scrambled,
            "ccsds was chosen, as the standard prescribes it; the frames look random either way",
        )
    chosen.notes.append(f"Reed-Solomon passes with and without the scrambler; {reason}")
    return chosen


def _with_likelier_polarity(search: CodingSearch, found: Finding) -> Finding:
    """A full-length word's complement is one too, and an unlisted marker may be inverted."""
    marker = found.link.frame_format.marker
    if (
        any(marker == link.frame_format.marker for link in named_links().values())
        or found.link.frame_format.differential
    ):
        return found
    if (other := _changed(search, found, marker=bytes(byte ^ 255 for byte in marker))) is None:
        return found

    def preference(each: Finding) -> tuple[bool, float]:
        frames = [frame.data for frame in each.frames]
        return has_crc(frames), sum(frame.count(0) for frame in frames) / len(frames)

    chosen = max(found, other, key=preference)
    if not preference(chosen)[0]:
        chosen.notes.append(
            "the marker and the frames may all be inverted; the polarity was chosen in which "
            "more bytes are zero"
        )
    return chosen

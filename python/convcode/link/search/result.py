# SPDX-License-Identifier: GPL-3.0-or-later
"""How a search ends."""

from __future__ import annotations

from dataclasses import dataclass

from ...turbo import turbo_name
from ..description import Link
from ..settings import SETTINGS, settings_of
from .coding import Finding, named_links


class NoLink(ValueError):
    """Says how far the search got. A higher rank is further.

    ``waveform`` is the likeliest, if there was one. ``sample_rate`` is None for soft symbols.
    """

    def __init__(
        self, rank: int, words: str, waveform: Link | None = None, sample_rate: float | None = None
    ) -> None:
        super().__init__(f"no link found: {words}")
        self.rank, self.waveform, self.sample_rate = rank, waveform, sample_rate


@dataclass
class Result:
    finding: Finding
    sample_rate: float | None  # None for soft symbols
    frequency_offset: float = 0.0  # only if the receiver does not find the signal by itself

    def options(self) -> list[str] | None:
        """For ``convcode rx`` next time; None if only a link file can say it."""
        link, name = self.finding.link, self.finding.name
        usual = settings_of(named_links()[name or "ccsds"])
        implied = ("description", *("marker", "framing", "rs") * bool(turbo_name(link.code)))
        words = ["--link", name] if name else []
        for key, text in settings_of(link).items():
            if key in implied or usual.get(key) == text:
                continue
            if not SETTINGS[key].is_option:
                return None
            flags = {"true": [f"--{key}"], "false": [f"--no-{key}"]}
            words += flags.get(text, [f"--{key}", text])
        if self.frequency_offset:
            words += ["--frequency-offset", f"{self.frequency_offset:.0f}"]
        return words or ["--link", "ccsds"]

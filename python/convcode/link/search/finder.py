# SPDX-License-Identifier: GPL-3.0-or-later
"""Goes through a recording window by window, until a link gives frames."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ...analysis.identify import cleanest_symbols
from ...analysis.identify_evidence import cleanness
from ..description import DEFAULT_SAMPLE_RATE, MODULATIONS, Link, native_link
from ..receiver import open_source
from ..settings import settings_of, with_settings
from . import lookalikes, waveforms
from .coding import EXCERPT_SYMBOLS, CodingSearch, Finding, named_links
from .inner_code import Symbols
from .spectrum import Band, Spectrogram
from .tape import Tape
from .waveforms import WINDOW, Guess

#: An input that has no end is given up after this many samples, which are all kept on disk.
_MOST_ENDLESS_SAMPLES = 2**28
_MOST_EXCERPT_SAMPLES = 2**25
_LEAD_SYMBOLS = 24_000
_SHORTEST_WINDOW = 1024
_FEWEST_SYMBOLS = 600
_ROLLOFFS = (0.35, 0.2, 0.5, 0.75, 1.0)
_WAVEFORM_KEYS = ("modulation", "symbol-rate", "rolloff", "subcarrier")
#: Guesses are ranked by so many symbols. BPSK also looks clean as DBPSK and as FSK.
_GLANCE_SYMBOLS = 8000
_PRIORS = {"bpsk": 1.2, "dbpsk": 0.9, "pm": 0.9}
_MOST_OF_A_GROUP, _MOST_OF_A_WINDOW = 4, 7
_PLAIN_TONE = 40
#: After so many windows, a wide recording is looked at once a second.
_WINDOWS_IN_FULL = 32
_SPOKEN = {"nrz": "FSK"}


class NoLink(ValueError):
    """Says how far the search got."""

    def __init__(self, rank: int, words: str) -> None:
        super().__init__(f"no link found: {words}")
        self.rank = rank


@dataclass
class Result:
    finding: Finding
    sample_rate: float | None  # None for soft symbols
    frequency_offset: float = 0.0  # only if the receiver does not find the signal by itself

    def options(self) -> list[str] | None:
        """For ``convcode rx`` next time; None if only a link file can say it."""
        link, name = self.finding.link, self.finding.name
        usual = settings_of(named_links()[name or "ccsds"])
        words = ["--link", name] if name else []
        changes = {key: text for key, text in settings_of(link).items() if usual.get(key) != text}
        if str(link.code).startswith("turbo"):
            changes = {
                key: text for key, text in changes.items() if key not in ("marker", "framing", "rs")
            }
        for key, text in changes.items():
            if key in ("rs-field", "rs-first-root", "rs-primitive"):
                return None
            if key != "description":
                words += {"true": [f"--{key}"], "false": [f"--no-{key}"]}.get(
                    text, [f"--{key}", text]
                )
        words += ["--frequency-offset", f"{self.frequency_offset:.0f}"] * bool(
            self.frequency_offset
        )
        return words or ["--link", "ccsds"]


class _Patience:
    """Lets a signal be tried at its 1st, 2nd, 4th, 8th sighting and so on, and whenever it has grown."""

    def __init__(self) -> None:
        self._seen: dict[object, tuple[int, float]] = {}

    def allows(self, key: object, strength: float) -> bool:
        count, best = self._seen.get(key, (0, 0.0))
        is_due = (count + 1).bit_count() == 1 or strength > 1.25 * best
        self._seen[key] = count + 1, max(best, strength) if is_due else best
        return is_due


class LinkSearch:
    """
    Args:
        sample_rate: the user's.
        given: the user's settings. They are kept, and narrow the search.
        frequency_offset: if not 0, only a signal there is tried.
        progress: is told often what the search is doing.
    """

    def __init__(
        self,
        tape: Tape,
        sample_rate: float | None,
        given: Mapping[str, Any],
        frequency_offset: float = 0.0,
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        recording = tape.recording
        known = (
            sample_rate
            or recording.sample_rate
            or (recording.hinted_rate if tape.is_complex else None)
        )
        self._tape, self._given, self._progress, self._offset = (
            tape,
            given,
            progress,
            frequency_offset,
        )
        self._rate, self._is_rate_known = known or DEFAULT_SAMPLE_RATE, bool(known)
        self._may_be_symbols = recording.holds_symbols or not (known or tape.is_complex)
        self._patience = _Patience()
        self._reached = -1, "there is no signal with a symbol clock"
        self._unverified: Result | None = None
        self._first = 0

    def run(self) -> Result:
        """Raises ``NoLink``."""
        tape = self._tape
        window = EXCERPT_SYMBOLS if tape.recording.holds_symbols else WINDOW
        for self._first in itertools.count(0, window):
            tape.forget_before(self._first - WINDOW)
            self._tell("looking for a signal")
            samples = tape.read(self._first, window)
            is_over = tape.recording.is_endless and self._first >= _MOST_ENDLESS_SAMPLES
            if len(samples) < _SHORTEST_WINDOW or is_over:
                break
            index = self._first // window
            is_due = index < _WINDOWS_IN_FULL or index % math.ceil(self._rate / WINDOW) == 0
            if (
                is_due
                and samples.any()
                and (result := self._in_window(samples) or self._unverified)
            ):
                return self._described(result)
        if not tape.end:
            raise NoLink(-1, f"{tape.recording.name} holds no samples")
        raise NoLink(*self._reached)

    def _tell(self, doing: str) -> None:
        share = self._tape.recording.progress()
        self._progress(
            "searching" + ("" if share is None else f" {math.floor(100 * share)}%") + f" | {doing}"
        )

    def _in_window(self, samples: NDArray[Any]) -> Result | None:
        """Each guess gets the quick tests before any gets the slow ones."""
        tried: list[tuple[CodingSearch, Guess | None]] = []
        for search, guess in itertools.chain(self._as_symbols(samples), self._as_samples(samples)):
            if result := self._attempt(search, guess, search.quick) or self._unverified:
                return result
            tried.append((search, guess))
        tried.sort(key=lambda pair: (-pair[0].reached[0], -float(cleanness(pair[0].symbols))))
        for search, guess in tried[:2]:
            if result := self._attempt(search, guess, search.thorough):
                return result
        return None

    def _attempt(
        self, search: CodingSearch, guess: Guess | None, test: Callable[[], Finding | None]
    ) -> Result | None:
        self._tell(f"trying {self._name(search.waveform, guess)}")
        finding = test()
        rank, words = search.reached
        if rank > self._reached[0] and (guess or rank or self._tape.recording.holds_symbols):
            self._reached = rank, f"{self._name(search.waveform, guess)}, {words}"
        if finding:
            return self._with_waveform(lookalikes.settle(search, finding), guess)
        if search.unverified and not self._unverified:
            self._unverified = self._with_waveform(search.unverified, guess)
        return None

    @staticmethod
    def _name(waveform: Link, guess: Guess | None) -> str:
        name = _SPOKEN.get(waveform.modulation, waveform.modulation.upper())
        return f"{name} at {waveform.symbol_rate:.10g} baud" if guess else "soft symbols"

    def _as_symbols(self, samples: NDArray[Any]) -> Iterator[tuple[CodingSearch, None]]:
        if not self._may_be_symbols:
            return
        values = samples.view(np.float32)
        blocks = cleanness(values[: len(values) // 1024 * 1024].reshape(-1, 1024))
        if not self._patience.allows("symbols", 0.3 + float(np.sort(blocks)[-4:].mean())):
            return
        width = 1 + self._tape.is_complex
        start = 1024 * int(np.argmax(blocks > 0.8 * blocks.max())) // width
        first = max(self._first + start - _LEAD_SYMBOLS // width, 0) // 2 * 2

        def read(count: int) -> Symbols:
            return self._tape.read(first, count // width).view(np.float32)

        for modulation in (
            [self._given["modulation"]]
            if "modulation" in self._given
            else ["bpsk", "qpsk", "oqpsk"][width - 1 :]
        ):
            if waveform := self._waveform({"modulation": modulation}):
                yield CodingSearch(waveform, read, self._given), None

    def _as_samples(self, samples: NDArray[Any]) -> Iterator[tuple[CodingSearch, Guess]]:
        if self._tape.recording.holds_symbols:
            return
        seen: list[Guess] = []
        weak: list[tuple[Link, Guess]] = []
        attempts = 0
        for group in self._guesses(samples):
            rivals = []
            for guess in group:
                settings = {
                    "modulation": guess.modulation,
                    "symbol-rate": _rounded(guess.rate * self._rate),
                    "subcarrier": _rounded(guess.subcarrier * self._rate),
                }
                is_wanted = self._given.get("modulation", guess.modulation) == guess.modulation
                if (
                    is_wanted
                    and not any(waveforms.is_same(guess, other) for other in seen)
                    and (waveform := self._waveform(settings))
                ):
                    seen.append(guess)
                    if guess.modulation not in ("nrz", "dbpsk", "oqpsk"):
                        weak.append((replace(waveform, code="turbo-1/6"), guess))
                    if promise := self._sharpness(waveform, guess, _GLANCE_SYMBOLS):
                        rivals.append((promise * _PRIORS.get(guess.modulation, 1), waveform, guess))
            for _, waveform, guess in sorted(rivals, key=lambda rival: -rival[0])[
                :_MOST_OF_A_GROUP
            ]:
                yield from self._demodulated(waveform, guess)
                attempts += 1
            if attempts >= _MOST_OF_A_WINDOW:
                break
        # The loops of a demodulator that expects a turbo code are narrower, and hold a weaker signal.
        for waveform, guess in weak[:3]:
            yield from self._demodulated(waveform, guess)

    def _waveform(self, settings: dict[str, Any]) -> Link | None:
        with contextlib.suppress(ValueError):
            return with_settings(
                Link(),
                settings | {key: self._given[key] for key in _WAVEFORM_KEYS if key in self._given},
            )
        return None

    def _guesses(self, samples: NDArray[Any]) -> Iterator[list[Guess]]:
        """A group for each sign of a signal, the likeliest first."""
        first, is_iq = self._first, self._tape.is_complex
        spectrogram = Spectrogram(
            samples, int(np.clip(2 ** round(math.log2(self._rate / 50)), 1024, 8192))
        )

        def is_due(kind: str, band: Band) -> bool:
            size = round(math.log2(band.width))
            is_near = not self._offset or abs(band.centre - self._offset / self._rate) < band.width
            return is_near and self._patience.allows(
                (kind, size, round(band.centre / 2.0**size)), band.strength
            )

        bands = [band for band in spectrogram.bands() if is_due("band", band)]
        tones = [tone for tone in spectrogram.tones() if is_due("tone", tone)]
        is_whole_due = self._patience.allows("whole", 0)
        if "symbol-rate" in self._given and (bands or tones or is_whole_due):
            yield list(self._at_given_rate(bands, tones))
        carriers = [tone for tone in tones[:1] if is_iq and tone.strength > _PLAIN_TONE]
        for tone in carriers:
            yield waveforms.around_tone(samples, first, tone)
        off_centre = [band for band in bands if is_iq or band.centre > band.width / 4]
        has_levels = bands[:1] != off_centre[:1]
        if has_levels:
            yield waveforms.in_levels(samples, first, [("nrz", 1)])
        for band in off_centre:
            yield waveforms.in_band(self._tape.read, first, band)
        if is_iq and is_whole_due:
            yield waveforms.in_band(
                self._tape.read, first, Band(0, self._offset / self._rate, 0.75, 0)
            )
        elif not is_iq and (bands or is_whole_due):
            yield waveforms.in_levels(samples, first, [("nrz", 1), ("bpsk", 1), ("qpsk", 1)])
        for tone in tones[len(carriers) :]:
            yield waveforms.around_tone(samples, first, tone)

    def _at_given_rate(self, bands: list[Band], tones: list[Band]) -> Iterator[Guess]:
        rate, subcarrier = (
            self._given.get(key, 0) / self._rate for key in ("symbol-rate", "subcarrier")
        )
        middle = [Band(0, self._offset / self._rate, 1, 0)]
        for modulation in MODULATIONS:
            for band in (tones if modulation.startswith("pm") else bands)[:1] or middle:
                yield Guess(0, modulation, rate, band.centre, self._first + band.place, subcarrier)

    def _demodulated(self, waveform: Link, guess: Guess) -> Iterator[tuple[CodingSearch, Guess]]:
        self._tell(f"trying {self._name(waveform, guess)}")
        with contextlib.suppress(ValueError):  # no demodulator takes this rate
            read = functools.partial(self._symbols, waveform, guess)
            search = CodingSearch(waveform, read, self._given)
            if len(search.symbols) >= _FEWEST_SYMBOLS:
                yield search, guess

    def _receive(self, link: Link, guess: Guess, count: int, hertz: float) -> Any:
        """A receiver that has had the samples of up to ``count`` soft symbols."""
        kind = "iq" if self._tape.is_complex else "audio"
        receiver = _native.Receiver(
            native_link(link),
            _native.ReceiverOptions(kind, self._rate, "plain", None, False, False, True),
        )
        receiver.set_frequency_offset(hertz * self._tape.is_complex)
        per_symbol = self._rate / link.symbol_rate / MODULATIONS[link.modulation][0]
        first = max(
            guess.place - int(min(_LEAD_SYMBOLS, count / 4) * per_symbol), self._first - WINDOW, 0
        )
        end = first + min(int(count * per_symbol), _MOST_EXCERPT_SAMPLES)
        for start in range(first, end, WINDOW):
            if not len(samples := self._tape.read(start, min(WINDOW, end - start))):
                break
            receiver.push(samples.view(np.float32))
        receiver.finish()
        return receiver

    def _symbols(self, waveform: Link, guess: Guess, count: int) -> Symbols:
        """None unless the demodulator locks. An offset of 0 would let it search the band."""
        receiver = self._receive(waveform, guess, count, guess.centre * self._rate or 1e-9)
        symbols: Symbols = receiver.take_symbols()
        return symbols if receiver.status().demodulator.carrier_found else symbols[:0]

    def _with_waveform(self, finding: Finding, guess: Guess | None) -> Result:
        """Chooses the roll-off, and learns whether a receiver finds the signal by itself."""
        link = finding.link
        named = named_links().get(finding.name or "")
        if guess is None:
            usual = named or link
            finding.link = with_settings(
                replace(
                    link,
                    symbol_rate=usual.symbol_rate,
                    modulation="oqpsk" if usual.modulation == "oqpsk" else link.modulation,
                ),
                self._given,
            )
            return Result(finding, None)
        if link.modulation == "dbpsk" and self._tape.is_complex and "modulation" not in self._given:
            # It takes MSK too, though not as well as MSK's own demodulator.
            with contextlib.suppress(ValueError):
                fsk = replace(link, modulation="nrz")
                if len(
                    self._receive(
                        fsk, guess, EXCERPT_SYMBOLS, guess.centre * self._rate or 1e-9
                    ).take_frames()
                ) >= len(finding.frames):
                    finding.link = link = fsk
        is_named = named and finding.name != "ccsds" and named.symbol_rate == link.symbol_rate
        if link.modulation.endswith("psk") and not is_named and "rolloff" not in self._given:
            rivals = [replace(link, rolloff=rolloff) for rolloff in _ROLLOFFS]
            finding.link = link = max(
                rivals,
                key=lambda rival: (
                    self._sharpness(rival, guess, 2 * _GLANCE_SYMBOLS)
                    * (1.01 if rival is rivals[0] else 1)
                ),
            )
        hertz = guess.centre * self._rate
        if (
            self._tape.is_complex
            and not self._offset
            and abs(hertz) > link.symbol_rate / 4
            and not link.interleaver_sync
        ):
            alone = self._receive(link, guess, EXCERPT_SYMBOLS, 0).take_frames()
            return Result(
                finding, self._rate, 0 if 4 * len(alone) >= 3 * len(finding.frames) else hertz
            )
        return Result(finding, self._rate)

    def _sharpness(self, link: Link, guess: Guess, count: int) -> float:
        """How much the symbols look like data; 0 if there are none, or QPSK's rails are one."""
        with contextlib.suppress(ValueError):
            if len(symbols := self._symbols(link, guess, count)) >= _FEWEST_SYMBOLS:
                pairs = np.sign(symbols[: len(symbols) // 256 * 256]).reshape(-1, 128, 2)
                is_bpsk = (
                    link.modulation == "qpsk"
                    and np.abs(pairs.prod(axis=2).mean(axis=1)).mean() > 0.5
                )
                return (
                    0 if is_bpsk else 0.01 + float(cleanness(cleanest_symbols(symbols, count // 2)))
                )
        return 0

    def _described(self, result: Result) -> Result:
        finding = result.finding
        if not finding.is_verified:
            finding.notes.append(
                "the frames have no Reed-Solomon code or CRC that is known, so they are unverified"
            )
        if result.sample_rate and not self._is_rate_known:
            finding.notes.append(
                f"the input does not state its sample rate, so the symbol rate is that at {self._rate:.10g}"
            )
        finding.link = replace(
            finding.link, description=f"Found in {os.path.basename(self._tape.recording.name)}"
        )
        return result


def _rounded(hertz: float) -> float:
    """A named link's rate, or the roundest number, that a clock's error explains."""
    for link in named_links().values():
        if abs(hertz / link.symbol_rate - 1) < 1.5e-3:
            return link.symbol_rate
    return next(
        value
        for digits in range(6)
        if abs((value := float(f"{hertz:.{digits}e}")) - hertz) <= 8e-4 * hertz
    )


def find_link(
    source: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    format: str | None = None,
) -> Link | None:
    """Find the link of a recording of which nothing is known, as ``convcode rx --link auto`` does.

    Without one it returns None, and a warning says how far it got. Warnings also tell where it
    chose between readings, and if nothing verifies the frames.

    Args:
        source, sample_rate, format: as for ``receive``.

    >>> from gnuradio import convcode
    >>> frames = convcode.FrameFormat(100, "conventional", interleave=2)
    >>> bits = convcode.encode_frames(frames, np.random.default_rng(0).bytes(500)).ravel()
    >>> find_link(convcode.encode("dvb", bits)).frame_format == frames
    True
    """
    with (
        contextlib.closing(open_source(source, sample_rate, format)) as recording,
        contextlib.closing(Tape(recording, False)) as tape,
    ):
        try:
            result = LinkSearch(tape, sample_rate, {}).run()
        except NoLink as error:
            warnings.warn(str(error), stacklevel=2)
            return None
    for note in result.finding.notes:
        warnings.warn(note, stacklevel=2)
    if result.frequency_offset:
        warnings.warn(f"give receive frequency_offset={result.frequency_offset:.0f}", stacklevel=2)
    return result.finding.link

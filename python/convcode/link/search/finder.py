# SPDX-License-Identifier: GPL-3.0-or-later
"""Goes through a recording window by window, until a link gives frames."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import os
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...analysis.identify_evidence import cleanness
from ...turbo import LINK_MARKERS, turbo_name
from ..description import DEFAULT_SAMPLE_RATE, Link
from ..receiver import open_source
from ..settings import with_settings
from . import budget, lookalikes
from .coding import EXCERPT_SYMBOLS, CodingSearch, Finding, named_links
from .inner_code import Symbols
from .listed_links import ListedLinks
from .result import NoLink, Result
from .spool import Spool
from .survey import Backoff, Survey
from .tuner import FEWEST_SYMBOLS, LEAD_SYMBOLS, Tuner
from .waveforms import WINDOW, Guess, is_same

#: An input that has no end is given up after this many samples, which are all kept on disk.
_MOST_ENDLESS_SAMPLES = 2**28
_SHORTEST_WINDOW = 1024
_WAVEFORM_KEYS = ("modulation", "symbol-rate", "rolloff", "subcarrier")
#: Weights on the cleanness by which guesses are ranked. BPSK also looks clean as DBPSK and as FSK.
_PRIORS = {"bpsk": 1.2, "dbpsk": 0.9, "pm": 0.9}
_MOST_OF_A_GROUP, _MOST_OF_A_WINDOW, _MOST_WEAK = 4, 7, 3
#: After so many windows, a wide recording is looked at once a second.
_WINDOWS_IN_FULL = 32
#: Symbols that are this clean have an open eye. Guesses at that signal must then be about as clean.
_OPEN_EYE, _ABOUT_AS_CLEAN = 0.45, 0.7
#: Symbols that are less clean than this are not worth the search for a rare code.
_FAINTEST = 0.035
#: The listed links get this many samples of audio, or half as many of IQ. After that they get
#: only the windows in which the survey has news.
_LISTED_VALUES = 2**20
#: In symbols a sample. A slower guess takes several windows to try.
_DEAR_RATE = 0.005
_SPOKEN = {"nrz": "FSK"}

#: Symbols, and where they came from if the recording holds samples.
_Attempt = tuple[CodingSearch, Tuner | None]


class LinkSearch:
    """One search of one recording.

    Args:
        sample_rate: the user's.
        given: the user's settings. They are kept, and narrow the search.
        frequency_offset: if not 0, only a signal there is tried.
        progress: is told often what the search is doing.
    """

    def __init__(
        self,
        spool: Spool,
        sample_rate: float | None,
        given: Mapping[str, Any],
        frequency_offset: float = 0.0,
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        recording = spool.recording
        known = (
            sample_rate
            or recording.sample_rate
            or (recording.hinted_rate if spool.is_complex else None)
        )
        self._spool, self._given, self._progress = spool, given, progress
        self._is_steered = bool(frequency_offset)
        self._rate, self._is_rate_known = known or DEFAULT_SAMPLE_RATE, bool(known)
        self._may_be_symbols = recording.holds_symbols or not (known or spool.is_complex)
        self._survey = Survey(spool, self._rate, given, frequency_offset)
        self._backoff = Backoff()
        self._reached = -1, "there is no signal with a symbol clock"
        self._unverified: Result | None = None
        self._likeliest: Link | None = None
        self._first = 0
        self._budget = budget.Budget()
        self._offset = frequency_offset
        self._listed: ListedLinks | None = None
        self._open_eyes: list[tuple[Guess, float]] = []  # of this window
        self._searched_in_full: dict[float, float] = {}  # the cleanness, by symbol rate

    def run(self) -> Result:
        """Raises ``NoLink``."""
        spool = self._spool
        window = EXCERPT_SYMBOLS if spool.recording.holds_symbols else WINDOW
        for self._first in itertools.count(0, window):
            spool.forget_before(self._first - WINDOW)
            self._tell("looking for a signal")
            samples = spool.read(self._first, window)
            is_over = spool.recording.is_endless and self._first >= _MOST_ENDLESS_SAMPLES
            if len(samples) < _SHORTEST_WINDOW or is_over:
                break
            index = self._first // window
            is_due = index < _WINDOWS_IN_FULL or index % math.ceil(self._rate / WINDOW) == 0
            if is_due and (samples != samples[0]).any() and (result := self._in_window(samples)):
                return self._described(result)
        if self._listed and (finding := self._listed.finish()):
            return self._described(Result(finding, self._rate))
        if not spool.end:
            raise NoLink(-1, f"{spool.recording.name} holds no samples")
        rank, words = self._reached
        if self._given:
            words += f". The search kept --{', --'.join(self._given)}; try it without"
        raise NoLink(
            rank, words, self._likeliest, None if spool.recording.holds_symbols else self._rate
        )

    def _tell(self, doing: str) -> None:
        share = self._spool.recording.progress()
        self._progress(
            "searching" + ("" if share is None else f" {math.floor(100 * share)}%") + f" | {doing}"
        )

    def _in_window(self, samples: NDArray[Any]) -> Result | None:
        """Each guess gets the quick tests before any gets the slow ones."""
        tried: list[_Attempt] = []
        self._open_eyes = []
        self._budget.earn(not self._survey.shows_signal)
        for search, tuner in itertools.chain(self._as_symbols(samples), self._as_samples(samples)):
            if result := self._attempt(search, tuner, search.quick) or self._unverified:
                return result
            tried.append((search, tuner))
        tried.sort(key=lambda pair: (-pair[0].reached[0], -pair[0].cleanness))
        for search, tuner in tried[:2]:
            if self._is_worth_all(search) and (
                result := self._attempt(search, tuner, search.thorough)
            ):
                return result
        return self._unverified or self._by_listed_links(samples)

    def _is_worth_all(self, search: CodingSearch) -> bool:
        """The slow tests are run once for a signal, and again if it gets cleaner."""
        rate = search.waveform.symbol_rate
        is_cleaner = search.cleanness > max(1.2 * self._searched_in_full.get(rate, 0), _FAINTEST)
        is_first = not self._searched_in_full and str(search.waveform.code) not in LINK_MARKERS
        if not (is_cleaner or search.has_near_misses) or (self._budget.is_spent and not is_first):
            return False
        self._searched_in_full[rate] = search.cleanness
        self._budget.spend(budget.SLOW_TESTS)
        return True

    def _by_listed_links(self, samples: NDArray[Any]) -> Result | None:
        spool = self._spool
        has_news = self._survey.shows_news and (
            self._survey.shows_growth or not self._budget.is_spent
        )
        is_early = self._first * (1 + spool.is_complex) < _LISTED_VALUES
        if spool.recording.holds_symbols or self._survey.is_explained or not (is_early or has_news):
            return None
        self._tell("trying the links of all satellites")
        self._listed = self._listed or ListedLinks(
            self._rate, spool.is_complex, self._given, self._offset
        )
        finding = self._listed.push(samples)
        return Result(finding, self._rate) if finding else None

    def _attempt(
        self, search: CodingSearch, tuner: Tuner | None, test: Callable[[], Finding | None]
    ) -> Result | None:
        self._tell(f"trying {self._name(search.waveform, tuner)}")
        finding = test()
        rank, words = search.reached
        self._budget.spend(budget.FRAMING * search.framings)
        if rank > self._reached[0] and (tuner or rank or self._spool.recording.holds_symbols):
            self._reached = rank, f"{self._name(search.waveform, tuner)}, {words}"
            self._likeliest = search.waveform
        if finding:
            return self._with_waveform(lookalikes.settle(search, finding), tuner)
        if search.unverified and not self._unverified:
            self._unverified = self._with_waveform(search.unverified, tuner)
        return None

    @staticmethod
    def _name(waveform: Link, tuner: Tuner | None) -> str:
        name = _SPOKEN.get(waveform.modulation, waveform.modulation.upper())
        return f"{name} at {waveform.symbol_rate:.10g} baud" if tuner else "soft symbols"

    def _as_symbols(self, samples: NDArray[Any]) -> Iterator[_Attempt]:
        if not self._may_be_symbols:
            return
        values = samples.view(np.float32)
        blocks = cleanness(values[: len(values) // 1024 * 1024].reshape(-1, 1024))
        if not self._backoff.allows("symbols", 0.3 + float(np.sort(blocks)[-4:].mean())):
            return
        width = 1 + self._spool.is_complex
        start = 1024 * int(np.argmax(blocks > 0.8 * blocks.max())) // width
        first = max(self._first + start - LEAD_SYMBOLS // width, 0) // 2 * 2

        def read(count: int) -> Symbols:
            return self._spool.read(first, count // width).view(np.float32)

        for modulation in (
            [self._given["modulation"]]
            if "modulation" in self._given
            else ["bpsk", "qpsk", "oqpsk"][width - 1 :]
        ):
            if waveform := self._waveform({"modulation": modulation}):
                yield CodingSearch(waveform, read, self._given), None

    def _as_samples(self, samples: NDArray[Any]) -> Iterator[_Attempt]:
        if self._spool.recording.holds_symbols:
            return
        seen: list[Guess] = []
        weak: list[tuple[Guess, Link, Tuner]] = []
        attempts = 0
        for group in self._survey.guesses(samples, self._first):
            rivals: list[tuple[float, Guess, Link, Tuner]] = []
            self._budget.spend(budget.SURVEY)
            for guess in group:
                is_short = len(samples) < WINDOW and self._spool.end * guess.rate < FEWEST_SYMBOLS
                is_new = not any(is_same(guess, other) for other in seen)
                is_dear = self._budget.is_spent and (
                    len(rivals) >= _MOST_OF_A_GROUP or guess.rate < _DEAR_RATE
                )
                if is_new and not (is_short or is_dear) and (waveform := self._waveform_of(guess)):
                    seen.append(guess)
                    tuner = Tuner(
                        self._spool, self._rate, guess, max(self._first - WINDOW, 0), self._budget
                    )
                    if guess.modulation not in ("nrz", "dbpsk", "oqpsk"):
                        weak.append((guess, replace(waveform, code="turbo-1/6"), tuner))
                    if promise := tuner.cleanness(waveform) * _PRIORS.get(guess.modulation, 1):
                        rivals.append((promise, guess, waveform, tuner))
            rivals.sort(key=lambda rival: -rival[0])
            for promise, guess, waveform, tuner in rivals[:_MOST_OF_A_GROUP]:
                # DBPSK is also clean as BPSK, and cleaner, though its code then does not fit.
                is_twin = guess.modulation == "dbpsk" and is_same(
                    guess._replace(modulation="bpsk"), rivals[0][1]
                )
                is_barred = self._is_outdone(guess, promise) or (attempts and self._budget.is_spent)
                if is_barred and not is_twin:
                    continue
                for search, _ in self._demodulated(waveform, tuner):
                    yield search, tuner
                    self._note_eye(guess, promise, search)
                attempts += 1
                self._budget.spend(budget.QUICK_TESTS)
            if attempts >= _MOST_OF_A_WINDOW or (
                self._budget.is_spent and (attempts or self._first)
            ):
                break
        # A demodulator that expects a turbo code holds a weaker signal.
        for guess, waveform, tuner in weak[
            : 1 if self._budget.is_spent and self._first else _MOST_WEAK
        ]:
            if not self._is_outdone(guess, 0):
                yield from self._demodulated(waveform, tuner)

    def _note_eye(self, guess: Guess, promise: float, search: CodingSearch) -> None:
        """After an attempt that gave no link. A lone burst may be one of several signals."""
        if min(promise, float(cleanness(search.symbols))) > _OPEN_EYE:
            self._open_eyes.append((guess, promise))
            self._survey.explain()

    def _is_outdone(self, guess: Guess, promise: float) -> bool:
        return any(
            abs(guess.centre - other.centre) < other.rate and promise < _ABOUT_AS_CLEAN * best
            for other, best in self._open_eyes
        )

    def _waveform_of(self, guess: Guess) -> Link | None:
        if self._given.get("modulation", guess.modulation) != guess.modulation:
            return None
        rate, subcarrier = (
            _rounded(guess.rate * self._rate),
            _rounded(guess.subcarrier * self._rate),
        )
        return self._waveform(
            {"modulation": guess.modulation, "symbol-rate": rate, "subcarrier": subcarrier}
        )

    def _waveform(self, settings: dict[str, Any]) -> Link | None:
        with contextlib.suppress(ValueError):
            return with_settings(
                Link(),
                settings | {key: self._given[key] for key in _WAVEFORM_KEYS if key in self._given},
            )
        return None

    def _demodulated(self, waveform: Link, tuner: Tuner) -> Iterator[_Attempt]:
        """Nothing if the symbols are few, or only idle."""
        self._tell(f"trying {self._name(waveform, tuner)}")
        search = CodingSearch(waveform, functools.partial(tuner.symbols, waveform), self._given)
        signs = np.packbits(search.symbols > 0).tobytes()
        if len(zlib.compress(signs)) >= FEWEST_SYMBOLS / 8 + len(signs) / 100:
            yield search, tuner

    def _with_waveform(self, finding: Finding, tuner: Tuner | None) -> Result:
        """Settles what the frames do not depend on, or hardly."""
        link, count = finding.link, len(finding.frames)
        if tuner is None:
            usual = named_links().get(finding.name or "", link)
            modulation = "oqpsk" if usual.modulation == "oqpsk" else link.modulation
            link = replace(link, symbol_rate=usual.symbol_rate, modulation=modulation)
            finding.link = with_settings(link, self._given)
            return Result(finding, None)
        if (
            link.modulation == "dbpsk"
            and self._spool.is_complex
            and "modulation" not in self._given
        ):
            fsk = replace(link, modulation="nrz")  # DBPSK takes MSK too, but less well
            finding.link = link = fsk if tuner.frames(fsk) >= count else link
        if link.modulation.endswith("psk") and not (finding.is_named or "rolloff" in self._given):
            finding.link = link = tuner.with_best_rolloff(link)
        is_off_centre = abs(tuner.hertz) > link.symbol_rate / 4 and not self._is_steered
        if is_off_centre and not link.interleaver_sync and tuner.frames(link, False) < 0.75 * count:
            return Result(finding, self._rate, tuner.hertz)
        return Result(finding, self._rate)

    def _described(self, result: Result) -> Result:
        finding = result.finding
        if not finding.is_verified:
            finding.notes.append(
                "the frames have no Reed-Solomon code or CRC that is known, so they are unverified"
                + ", and so are the marker's length and the scrambler"
                * (not turbo_name(finding.link.code))
            )
        if result.sample_rate and not self._is_rate_known:
            finding.notes.append(
                f"the input does not state its sample rate, so {self._rate:.10g} was assumed"
            )
        finding.link = replace(
            finding.link, description=f"Found in {os.path.basename(self._spool.recording.name)}"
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
        contextlib.closing(Spool(recording, False)) as spool,
    ):
        try:
            result = LinkSearch(spool, sample_rate, {}).run()
        except NoLink as error:
            warnings.warn(str(error), stacklevel=2)
            return None
    for note in result.finding.notes:
        warnings.warn(note, stacklevel=2)
    if result.frequency_offset:
        warnings.warn(f"give receive frequency_offset={result.frequency_offset:.0f}", stacklevel=2)
    return result.finding.link

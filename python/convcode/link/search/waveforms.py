# SPDX-License-Identifier: GPL-3.0-or-later
"""Guesses at the modulation and the symbol rate of the signals in a stretch of samples."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock_lines import Line, levelled, lines_of, spacing_in_square
from .spectrum import Band, Spectrogram, band_of, cut_band, phase_against

WINDOW = 2**19
#: Takes the first sample and a count.
Reader = Callable[[int, int], NDArray[Any]]

_PSK = ("bpsk", "qpsk", "dbpsk")
_MOST_RATES = 3
#: A narrow band is read on until it has this many samples of its own, over at most so many windows.
_BAND_SAMPLES, _MOST_WINDOWS = 2**16, 16
_AUDIO_OCTAVES = 8


class Guess(NamedTuple):
    """Rates and frequencies are in cycles a sample."""

    strength: float
    modulation: str
    rate: float
    centre: float
    place: int  # a sample at which the signal is there
    subcarrier: float = 0


def strongest(guesses: Iterable[Guess]) -> list[Guess]:
    """The best of each kind, at the few rates that stand out most."""
    kept: list[Guess] = []
    rates: list[float] = []
    for guess in sorted(guesses, key=lambda guess: -guess.strength):
        if not any(abs(guess.rate / rate - 1) < 0.01 for rate in rates):
            if len(rates) == _MOST_RATES:
                continue
            rates.append(guess.rate)
        if not any(is_same(guess, other) for other in kept):
            kept.append(guess)
    return kept


def is_same(one: Guess, other: Guess) -> bool:
    return (
        one.modulation == other.modulation
        and abs(one.rate / other.rate - 1) < 0.01
        and abs(one.centre - other.centre) + abs(one.subcarrier - other.subcarrier) < one.rate / 3
    )


def _guesses(
    lines: list[Line],
    modulations: Iterable[str],
    centre: float,
    first: int,
    ratio: float,
    share: float = 1,
) -> Iterator[Guess]:
    """The symbol rate is ``share`` of a line's. Its signal is resampled by ``ratio``."""
    for modulation in modulations:
        for line in lines:
            yield Guess(
                line.strength,
                modulation,
                share * line.frequency * ratio,
                centre,
                first + int(line.place / ratio),
            )


def _in_baseband(
    signal: NDArray[Any], ratio: float, width: float, centre: float, first: int, has_fsk: bool
) -> Iterator[Guess]:
    lowest, highest = 0.25 * width / ratio, 0.95 * width / ratio
    yield from _guesses(
        lines_of(np.square(np.abs(signal)), lowest, highest),
        _PSK + ("nrz",) * has_fsk,
        centre,
        first,
        ratio,
    )
    spacings = spacing_in_square(signal, lowest)
    yield from _guesses(spacings, ["oqpsk"], centre, first, ratio, 0.5)
    if has_fsk and len(signal) > (delay := round(1.3 / highest)):
        turns = lines_of((signal[delay:] * signal[:-delay].conj()).real, lowest / 2, highest)
        yield from _guesses(spacings + turns, ["nrz"], centre, first, ratio)


def in_band(read: Reader, first: int, band: Band) -> list[Guess]:
    """PSK, and in IQ also FSK."""
    found: list[Guess] = []
    first += max(band.place - WINDOW // 4, 0) if band.width > 0.1 else 0
    count = WINDOW if band.width < 0.1 else WINDOW // 2
    windows = int(np.clip(_BAND_SAMPLES / (4 * band.width * count), 1, _MOST_WINDOWS))
    widths = sorted({min(factor * band.width, 1) for factor in (1.35, 2.2)})
    pieces: list[list[NDArray[Any]]] = [[] for _ in widths]
    ratios, is_iq = [1.0] * len(widths), False
    for index in range(windows):
        if len(samples := read(first + index * count, count)) < 1024:
            break
        is_iq = np.iscomplexobj(samples)
        spectrum = np.fft.fft(samples, count)
        spectrum[count // 2 :] *= is_iq
        for which, width in enumerate(widths):
            piece, ratios[which] = band_of(spectrum, band.centre, width, len(samples))
            pieces[which].append(piece)
    for width, ratio, parts in zip(widths, ratios, pieces, strict=True):
        if parts and len(signal := np.concatenate(parts)) > 256:
            found += _in_baseband(signal, ratio, width, band.centre, first, is_iq)
    return strongest(found)


def in_levels(
    samples: NDArray[Any], first: int, modulations: Iterable[tuple[str, float]], centre: float = 0
) -> list[Guess]:
    """Of real samples that are the symbols' levels, as in FM audio.

    Each modulation comes with its symbol rate as a share of the line's frequency.
    """
    found: list[Guess] = []
    spectrum = np.fft.fft(samples, 1 << (len(samples) - 1).bit_length())
    for octave in range(_AUDIO_OCTAVES):
        width = 0.94 / 2**octave
        signal, ratio = band_of(spectrum, 0, width, len(samples))
        lines = (
            lines_of(
                levelled(np.square(signal.real)),
                0.25 * width / ratio,
                min(0.95 * width, 0.55) / ratio,
            )
            if len(signal) > 256
            else []
        )
        for modulation, share in modulations:
            found += _guesses(lines, [modulation], centre, first, ratio, share)
    return strongest(found)


def around_tone(samples: NDArray[Any], first: int, tone: Band) -> list[Guess]:
    """Phase modulation, of which the tone is the residual carrier."""
    start = max(min(tone.place, len(samples) - WINDOW // 2), 0)
    phases = phase_against(samples[start : start + WINDOW // 2], tone.centre)
    found = in_levels(phases, first + start, [("pm", 1), ("pm-biphase", 0.5)], tone.centre)
    for band in Spectrogram(phases, 1024).bands()[:2]:
        if band.centre > 0.6 * band.width:
            signal, ratio = cut_band(phases, band.centre, 1.6 * band.width)
            square = np.abs(np.fft.fft(np.square(signal)))
            offsets = np.fft.fftfreq(len(signal), 1.0) * ratio / 2
            subcarrier = (
                band.centre + offsets[(square * (np.abs(offsets) < band.width / 4)).argmax()]
            )
            lines = lines_of(
                np.square(np.abs(signal)), 0.4 * band.width / ratio, 1.5 * band.width / ratio
            )
            guesses = strongest(
                _guesses(lines, ["pm-subcarrier"], tone.centre, first + start, ratio)
            )
            # Manchester coding is a subcarrier at the symbol rate.
            found = [
                guess._replace(modulation="pm-biphase")
                if abs(subcarrier / guess.rate - 1) < 0.02
                else guess._replace(subcarrier=subcarrier)
                for guess in guesses[:2]
            ] + found
    return found

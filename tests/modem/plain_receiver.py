# SPDX-License-Identifier: GPL-3.0-or-later
"""The plainest receiver for each modulation: a mixer or a discriminator, a moving average and a
slicer. It is told the carrier, the timing and the de-emphasis."""

import warnings

import numpy as np
from gnuradio import convcode
from scipy import ndimage, signal
from station import audio_filters, discriminate, low_pass, phase_of


def averaged(samples, ratio):
    return ndimage.uniform_filter1d(samples, 2 * round(0.4 * ratio) + 1)


def mixed_down(samples, hertz, rate):
    samples = signal.hilbert(samples) if np.isrealobj(samples) else samples
    return samples * np.exp(-1j * phase_of(hertz + np.zeros(len(samples)), rate))


def fm_audio(recording):
    """Without its offset."""
    station, samples = recording.station, recording.samples
    link, rate = station.link, station.rate
    if station.output != "fm":
        highest = link.subcarrier + link.symbol_rate / 2
        tuned = mixed_down(samples, recording.hertz, rate)
        return discriminate(low_pass(tuned, 2 * (station.deviation + highest), rate), rate)
    (numerator, denominator), coupling = audio_filters(station)
    audio = signal.lfilter(denominator, numerator, samples)
    offset = signal.lfilter(*coupling, recording.hertz * recording.keyed)
    level = audio[recording.keyed > 0].std() / np.hypot(station.deviation, offset.std())
    scale = offset[recording.keyed > 0] @ audio[recording.keyed > 0] / (offset @ offset + 1e-9)
    return audio - offset * (scale if station.contents == "random" else level)


def baseband(recording):
    """The rails whose signs are the symbols."""
    station = recording.station
    link, rate = station.link, station.rate
    if link.modulation == "nrz":
        return [fm_audio(recording)]
    if link.modulation == "afsk":
        tones = mixed_down(fm_audio(recording), link.subcarrier, rate)
        return [-discriminate(low_pass(tones, (1 + station.index) * link.symbol_rate, rate), rate)]
    tuned = mixed_down(recording.samples, recording.hertz, rate)
    rails = {
        "pm": [tuned.imag],
        "qpsk": [tuned.real, tuned.imag],
        "oqpsk": [tuned.real, tuned.imag],
    }
    return rails.get(link.modulation, [tuned.real])


def plainly_received(recording):
    """The frames that a plain decoder finds in the sliced symbols."""
    station, found = recording.station, []
    rails = [averaged(rail, station.ratio) for rail in baseband(recording)]
    delays = [0, station.ratio / 2 * (station.link.modulation == "oqpsk")]
    for centres in recording.centres:
        sliced = [
            np.sign(ndimage.map_coordinates(rail, [centres + delay], order=1))
            for rail, delay in zip(rails, delays, strict=False)
        ]
        symbols = np.stack(sliced, axis=1).ravel()
        if station.link.modulation == "dbpsk":
            symbols = symbols[1:] * symbols[:-1]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found += convcode.receive(symbols, station.link, None, effort="plain")
    return found

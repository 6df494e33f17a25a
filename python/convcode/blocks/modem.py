# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem: code bits to samples, and samples to soft symbols."""

from typing import Any

from gnuradio import gr

from .. import _native
from ..batch import checked_number

_NUMBERS = ("sample_rate", "symbol_rate", "rolloff", "subcarrier", "modulation_index", "code_rate")


def _waveform(modulation: str, *numbers: float) -> Any:
    return _native.Waveform(str(modulation), *map(checked_number, _NUMBERS, numbers))


class modulator(gr.hier_block2):
    """Turns code bits into the samples of a PSK, FSK or phase-modulated signal.

    Input: code bits, uint8, one a byte. A 1 is sent as a positive value, and in "dbpsk" as no
    change. QPSK and OQPSK pair bits as (I, Q), and pad an odd last bit with 0.

    Output: samples of mean power 1, complex; float for "nrz" and "afsk", which are audio for an FM
    transmitter. In "afsk" a 1 is the low tone.
    The pulses of PM are rectangular. The others are root-raised-cosine, and a file includes the
    rise of the first and the fall of the last, 8 symbols each. A tag moves to the centre of its
    bit's pulse.

    Args:
        modulation: "bpsk", "qpsk", "oqpsk", "dbpsk", "nrz", "afsk", "pm", "pm-biphase" or
            "pm-subcarrier".
        sample_rate: in hertz; for PSK, any number from 1.25 times the symbol rate up.
        symbol_rate: in baud.
        rolloff: the pulse's excess bandwidth, from 0.1 to 1.
        subcarrier: of "pm-subcarrier", in hertz, which is sent as a sine. For "afsk", the middle of
            the two tones.
        modulation_index: of PM, in radians; 0 stands for 1. For "afsk", the distance between the
            tones in symbol rates; 0 stands for 0.5.
    """

    def __init__(
        self,
        modulation: str = "bpsk",
        sample_rate: float = 48000,
        symbol_rate: float = 9600,
        rolloff: float = 0.35,
        *,
        subcarrier: float = 0,
        modulation_index: float = 0,
    ) -> None:
        shaper = _native.ModulatorBlock(
            _waveform(
                modulation, sample_rate, symbol_rate, rolloff, subcarrier, modulation_index, 0.5
            )
        )
        super().__init__("modulator", shaper.input_signature(), shaper.output_signature())
        self.connect(self, shaper, self)


class demodulator(gr.hier_block2):
    """A PSK, FSK or PM receiver with nothing to tune.

    It finds the carrier within half the symbol rate of the centre, or anywhere in real audio,
    follows its drift, and recovers a symbol clock that is up to 2.5% off. It looks some 15,000
    symbols ahead, so it loses none while it locks, and gives up the last ones when its input ends.

    Input: complex samples, or float if `real_input`; at any level.

    Output: soft symbols of mean power 1, float; for (O)QPSK complex, each part of mean power 1.
    They keep coming through noise, and are zero in silence. BPSK's polarity and the rotation of
    QPSK are left to the decoder. A tag moves to the nearest symbol, and every 1024th symbol has a
    tag "sample_position" with the place of its centre in the input.

    Args:
        modulation: one of the modulator's. "nrz" is FSK of an index up to 8: the audio of an FM or
            an SSB radio if `real_input`, else IQ. "afsk" is FM audio, or an FM carrier in IQ.
        sample_rate: in hertz; for PSK, any number from 1.25 times the symbol rate up.
        symbol_rate: in baud.
        real_input: whether the input is audio and not IQ.
        rolloff: the excess bandwidth of the matched filter, from 0.1 to 1.
        subcarrier: of "pm-subcarrier", or the middle of the tones of "afsk", in hertz.
        code_rate: of the code that follows. Below 1/3 it expects a weaker signal, and looks up to
            16 times as far ahead.
    """

    def __init__(
        self,
        modulation: str = "bpsk",
        sample_rate: float = 48000,
        symbol_rate: float = 9600,
        real_input: bool = False,
        rolloff: float = 0.35,
        *,
        subcarrier: float = 0,
        code_rate: float = 0.5,
    ) -> None:
        receiver = _native.DemodulatorBlock(
            _waveform(modulation, sample_rate, symbol_rate, rolloff, subcarrier, 0, code_rate),
            bool(real_input),
        )
        super().__init__("demodulator", receiver.input_signature(), receiver.output_signature())
        self.connect(self, receiver, self)
        self._receiver = receiver

    def locked(self) -> bool:
        """Whether the latest symbols are a signal's: its carrier, or for FSK its clock, shows."""
        return bool(self._receiver.status().locked)

    def carrier_found(self) -> bool:
        """Whether it has been locked at any time."""
        return bool(self._receiver.status().carrier_found)

    def frequency_offset(self) -> float:
        """The carrier's frequency in the input when last locked, in hertz; 0 for FM audio."""
        return float(self._receiver.status().frequency_offset)

    def measured_symbol_rate(self) -> float:
        """The symbol rate when last locked, in baud; 0 before that."""
        return float(self._receiver.status().symbol_rate)

    def esn0_db(self) -> float:
        """Es/N0 over the last few thousand locked symbols; NaN before the first."""
        return float(self._receiver.status().esn0_db)

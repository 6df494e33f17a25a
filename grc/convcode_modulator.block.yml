id: convcode_modulator
label: Modulator
category: '[Convolutional Coding]/Radio Links'
flags: [python]

parameters:
-   id: modulation
    label: Modulation
    dtype: enum
    default: bpsk
    options: [bpsk, qpsk, nrz, oqpsk, dbpsk, pm, pm-biphase, pm-subcarrier, afsk]  # generated: modulations
    option_labels: [BPSK, QPSK, NRZ (FSK), OQPSK, DBPSK, PM, PM-BIPHASE, PM-SUBCARRIER, AFSK (FSK)]
    option_attributes:
        samples: [complex, complex, float, complex, complex, complex, complex, complex, float]
        symbols: [float, complex, float, complex, float, float, float, float, float]
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '48000'
-   id: symbol_rate
    label: Symbol Rate
    dtype: real
    default: '9600'
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'all' if str(modulation).startswith('pm') else 'part' }
-   id: subcarrier
    label: Subcarrier (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if modulation in ('pm-subcarrier', 'afsk') else 'all' }
-   id: tone_shift
    label: Tone Shift (symbol rates)
    dtype: real
    default: '0.5'
    hide: ${ 'none' if modulation == 'afsk' else 'all' }
-   id: modulation_index
    label: Index (rad)
    dtype: real
    default: '1'
    hide: ${ 'none' if str(modulation).startswith('pm') else 'all' }

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: ${ modulation.samples }

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: convcode.modulator('${modulation}', ${sample_rate}, ${symbol_rate}, rolloff=${rolloff}, subcarrier=${ subcarrier if modulation in ('pm-subcarrier', 'afsk') else 0 }, modulation_index=${ modulation_index if str(modulation).startswith('pm') else tone_shift if modulation == 'afsk' else 0 })

documentation: |-
    Turns code bits into a PSK, FSK or phase-modulated signal.

    Input: code bits, one a byte. A 1 is sent as a positive value, and in DBPSK as no change. QPSK and OQPSK pair bits as (I, Q).

    Output: samples of mean power 1, with root-raised-cosine pulses, or for PM rectangular ones. NRZ gives real audio for an FM transmitter. At the end of a file the last pulse comes out whole.

    Sample Rate: for PSK, any number from 1.25 times the symbol rate up; the ratio need not be whole.

    Roll-off: the pulse's excess bandwidth, from 0.1 to 1.

    Fixed at start, so that a slider or a chooser has no effect: Modulation, Sample Rate, Symbol Rate, Roll-off, Subcarrier (Hz), Tone Shift (symbol rates), Index (rad).

file_format: 1

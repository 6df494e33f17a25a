id: convcode_modulator
label: Modulator
category: '[Convolutional Coding]'
flags: [python]

parameters:
-   id: modulation
    label: Modulation
    dtype: enum
    default: bpsk
    options: [bpsk, qpsk, nrz]  # generated: modulations
    option_labels: [BPSK, QPSK, NRZ (FSK)]
    option_attributes:
        samples: [complex, complex, float]
        symbols: [float, complex, float]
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
    hide: part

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
    make: convcode.modulator('${modulation}', ${sample_rate}, ${symbol_rate}, rolloff=${rolloff})

documentation: |-
    Pulse-shaped BPSK or QPSK.

    Input: code bits, one a byte. A 1 is sent as a positive value. QPSK pairs bits as (I, Q).

    Output: root-raised-cosine samples of mean power 1. NRZ gives the same pulses as real audio for an FM transmitter. At the end of a file the last pulse comes out whole.

    Sample Rate: any number from twice the symbol rate up; the ratio need not be whole.

    Roll-off: the pulse's excess bandwidth, from 0.1 to 1.

    Fixed at start, so that a slider or a chooser has no effect: Modulation, Sample Rate, Symbol Rate, Roll-off.

file_format: 1

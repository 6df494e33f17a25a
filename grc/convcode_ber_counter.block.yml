# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_ber_counter
label: BER Counter
category: '[Convolutional Coding]/Encode and Decode'
flags: [python]

parameters:
-   id: packed
    label: Inputs
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A bit a byte, Packed bytes]
-   id: window
    label: Window (bits)
    dtype: int
    default: '100000'
-   id: max_delay
    label: Max Delay (bits)
    dtype: int
    default: '1000000'
    hide: part

inputs:
-   domain: stream
    label: sent
    dtype: byte
-   domain: stream
    label: got
    dtype: byte

outputs:
-   domain: stream
    label: ber
    dtype: float
    optional: true

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: convcode.ber_counter(${window}, ${max_delay}, packed=${packed})

documentation: |-
    Measures the bit error rate between the bits that were sent and those that were received. It finds their delay and polarity by itself, and finds them again if bits are lost or repeated, so no Delay or Skip Head is needed.

    Output: the error rate of the latest Window bits, for a QT GUI Number Sink. There are 16 values in each window. Counting starts when the streams first match. From then on every bit is counted, so the rate reads 0.5 if the signal is lost.

    Max Delay: the most bits by which one stream may be ahead of the other, and the most by which that delay may jump.

    A Function Probe can read ber(), bits(), errors(), slips(), delay(), inverted() and locked(). reset() counts from zero.

    Fixed at start, so that a slider or a chooser has no effect: Inputs, Window (bits), Max Delay (bits).

file_format: 1

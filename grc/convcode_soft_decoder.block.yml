# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_soft_decoder
label: Soft-Output Decoder
category: '[Convolutional Coding]/Other Codes and Decoders'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: ccsds
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, k3, k3-1/3]  # generated: codes
-   id: puncture
    label: Puncturing
    dtype: string
    default: none
    options: [none, dvb-2/3, dvb-3/4, dvb-5/6, dvb-7/8, wifi-2/3, wifi-3/4, wifi-5/6, m17-p1,
        m17-p2, m17-p3]  # generated: patterns
-   id: termination
    label: Termination
    dtype: enum
    default: stream
    options: [stream, terminated, truncated, tailbiting]
    option_labels: [Stream, Terminated, Truncated, Tail-biting]
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'all' if termination == 'stream' else 'none' }
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: max-log
    options: [max-log, log-map]
    option_labels: [Max-log, Log-MAP (exact)]
-   id: noise
    label: Noise
    dtype: real
    default: '0'
    hide: ${ 'none' if noise else 'part' }
-   id: priors
    label: Priors Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: float
-   label: priors
    domain: stream
    dtype: float
    hide: ${ not priors }

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ convcode.grc.holds(termination == 'stream' or frame_bits > 0, 'Frame Bits must be at least 1') }
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.soft_decoder(${code}, puncture=${puncture}, termination='${termination}', frame_bits=${ None if termination == 'stream' else frame_bits }, algorithm='${algorithm}', noise=(${noise}) or None, priors=${priors})

documentation: |-
    BCJR decoder: tells how sure each bit is, for an outer decoder or for turbo iterations.

    Input: float symbols, positive for 1, still punctured. Output: a float for each bit, log(P(1) / P(0)); Binary Slicer turns it into bits. A tag moves to the first bit of its symbol's step.

    Algorithm: Max-log is fast, and its output scales with its input. Log-MAP is exact, and needs true log-likelihood ratios, or Noise.

    Noise: the noise's standard deviation on symbols of +-1. With 0 the symbols are taken as log-likelihood ratios.

    Priors Input: a float for each bit, a ratio like the output's. 0 says nothing, and infinity pins the bit.

    Fixed at start, so that a slider or a chooser has no effect: Code, Puncturing, Termination, Frame Bits, Algorithm, Noise, Priors Input.

file_format: 1

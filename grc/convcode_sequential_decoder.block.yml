# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_sequential_decoder
label: Sequential Decoder
category: '[Convolutional Coding]/Other Codes and Decoders'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: wspr
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, wspr, k3, k3-1/3]  # generated: all-codes
-   id: puncture
    label: Puncturing
    dtype: string
    default: none
    options: [none, dvb-2/3, dvb-3/4, dvb-5/6, dvb-7/8, wifi-2/3, wifi-3/4, wifi-5/6, m17-p1,
        m17-p2, m17-p3]  # generated: patterns
-   id: termination
    label: Termination
    dtype: enum
    default: terminated
    options: [terminated, truncated]
    option_labels: [Terminated, Truncated]
-   id: source
    label: Input
    dtype: enum
    default: stream
    options: [stream, pdu]
    option_labels: [Stream of frames, PDUs]
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '50'
    hide: ${ 'none' if source == 'stream' else 'all' }
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: fano
    options: [fano, stack]
    option_labels: [Fano, Stack]
-   id: noise
    label: Noise
    dtype: real
    default: '0'
    hide: ${ 'none' if noise else 'part' }
-   id: max_work
    label: Max Work
    dtype: int
    default: '0'
    hide: ${ 'none' if max_work else 'part' }
-   id: max_memory
    label: Max Memory (MiB)
    dtype: int
    default: '256'
    hide: part
-   id: min_metric
    label: Min Metric
    dtype: raw
    default: None
    hide: part
-   id: packed
    label: Output Bytes
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Packed, A bit each]
    hide: part

inputs:
-   domain: stream
    dtype: float
    hide: ${ source != 'stream' }
-   id: in
    domain: message
    hide: ${ source == 'stream' }

outputs:
-   id: out
    domain: message
-   id: fail
    domain: message
    optional: true

asserts:
- ${ convcode.grc.holds(source != 'stream' or frame_bits > 0, 'Frame Bits must be at least 1') }
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.sequential_decoder(${code}, puncture=${puncture}, termination='${termination}', frame_bits=${ frame_bits if source == 'stream' else None }, algorithm='${algorithm}', noise=(${noise}) or None, max_work=(${max_work}) or None, max_memory=(${max_memory}) << 20, min_metric=${min_metric}, packed=${packed})

documentation: |-
    Fano or stack decoder, for codes too long for Viterbi (K up to 32). It is not maximum-likelihood, and gives up on a frame that exhausts its budget.

    Input: a float stream of frames back to back, or PDUs of any length with soft symbols (f32vector, s8vector) or hard ones (u8vector).

    Output: for each frame, a PDU of data on "out", or an empty one on "fail". A PDU keeps its metadata. A frame from a stream gets its tags and its position as metadata. The keys status, work, noise, metric and corrected_symbols are added.

    Noise: the noise's standard deviation, divided by the symbols' amplitude. With 0 it is estimated from each frame.

    Max Work: the nodes that a frame may expand; 0 allows a million, and a thousand for each bit.

    Min Metric: noise passes as a frame less often than once in 2 to this power. None is 12, or less for very short frames.

    Fixed at start, so that a slider or a chooser has no effect: Code, Puncturing, Termination, Input, Frame Bits, Algorithm, Noise, Max Work, Max Memory (MiB), Min Metric, Output Bytes.

file_format: 1

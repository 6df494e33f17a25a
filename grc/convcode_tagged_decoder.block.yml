# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_tagged_decoder
label: Tagged Viterbi Decoder
category: '[Convolutional Coding]/Packets'
flags: [python]

parameters:
-   id: format
    label: Input Type
    dtype: enum
    default: f32
    options: [f32, s8, u8, hard]
    option_labels: [Float, Int8, Offset binary, Hard bits]
    option_attributes:
        port: [float, byte, byte, byte]
    hide: part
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
    default: terminated
    options: [terminated, truncated, tailbiting]
    option_labels: [Terminated, Truncated, Tail-biting]
-   id: packed
    label: Data
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Packed bytes, A bit a byte]
-   id: packed_code_bits
    label: Hard Code Bits
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A bit a byte, Packed bytes]
    hide: ${ 'none' if packed_code_bits else 'part' }
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len

inputs:
-   domain: stream
    dtype: ${ format.port }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: >-
        convcode.tagged_decoder(${code}, puncture=${puncture}, termination='${termination}',
        packed=${packed}, packed_code_bits=${packed_code_bits}, length_tag=${length_tag}, format='${format}')

documentation: |-
    Decodes packets of varying length, each as one frame. A malformed packet is logged and dropped, and the flowgraph goes on.

    Input: a tagged stream of symbols (positive = 1, zero = erased, any scale). Output: a tagged stream of bytes. Other tags stay with their bits, and the first byte gains corrected_symbols, the number of symbols whose sign was wrong, and path_metric, the sum of their magnitudes.

    Code: pick a preset, or type octal generators (171,~133) or the ID of a Code Definition.
    Puncturing: a preset, a matrix (101,110) or a mask (110110). It restarts with each packet.
    Packed bytes have their first bit as the most significant. Zeros fill up the last byte of packed code bits.

    Fixed at start, so that a slider or a chooser has no effect: Input Type, Code, Puncturing, Termination, Data, Hard Code Bits, Length Tag.

file_format: 1

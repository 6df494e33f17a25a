# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_pdu_decoder
label: PDU Viterbi Decoder
category: '[Convolutional Coding]/Packets'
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

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: >-
        convcode.pdu_decoder(${code}, puncture=${puncture}, termination='${termination}',
        packed=${packed}, packed_code_bits=${packed_code_bits})

documentation: |-
    Decodes packets of varying length, each as one frame. A malformed packet is logged and dropped, and the flowgraph goes on.

    Input: PDUs of soft symbols (floats or int8; positive = 1, zero = erased, any scale) or of hard code bits (unsigned bytes). Output: PDUs of bytes. The metadata is kept and gains corrected_symbols, the number of symbols whose sign was wrong, and path_metric, the sum of their magnitudes.

    Code: pick a preset, or type octal generators (171,~133) or the ID of a Code Definition.
    Puncturing: a preset, a matrix (101,110) or a mask (110110). It restarts with each packet.
    Packed bytes have their first bit as the most significant. Zeros fill up the last byte of packed code bits.

    Fixed at start, so that a slider or a chooser has no effect: Code, Puncturing, Termination, Data, Hard Code Bits.

file_format: 1

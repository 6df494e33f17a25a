# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_turbo_decoder
label: Turbo Decoder
category: '[Convolutional Coding]/Other Codes and Decoders'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: enum
    default: ccsds-1/3
    options: [ccsds-1/2, ccsds-1/3, ccsds-1/4, ccsds-1/6, lte, custom]  # generated: turbo
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1784'
    hide: ${ 'all' if code == 'custom' else 'none' }
-   id: custom
    label: Definition
    dtype: raw
    default: convcode.Turbo('13,15/13', interleaver=[(31 * i + 64 * i * i) % 1024 for i in range(1024)])
    hide: ${ 'part' if code == 'custom' else 'all' }
-   id: iterations
    label: Iterations
    dtype: int
    default: '10'
-   id: early_stop
    label: Stop Early
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: crc
    label: CRC
    dtype: string
    default: none
    options: [none, ccsds, xmodem, x25, kermit, dab, m17, crc32, crc32c, mpeg2, lte-8, lte-16,
        lte-24a, lte-24b, gsm-fire]  # generated: crcs-or-none
    hide: part
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: None
    options: [None, "'log-map'", "'max-log'"]
    option_labels: [Usual for the code, Log-MAP, Scaled max-log]
    hide: part
-   id: source
    label: Input
    dtype: enum
    default: stream
    options: [stream, pdu]
    option_labels: [Stream of frames, PDUs]
-   id: packed
    label: Data Bytes
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Packed, A bit each]
    hide: ${ 'all' if source == 'stream' else 'part' }

inputs:
-   domain: stream
    dtype: float
    hide: ${ source != 'stream' }
-   id: in
    domain: message
    hide: ${ source == 'stream' }

outputs:
-   domain: stream
    dtype: byte
    hide: ${ source != 'stream' }
-   id: out
    domain: message
    hide: ${ source == 'stream' }
-   id: fail
    domain: message
    optional: true
    hide: ${ source == 'stream' }

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.turbo_decoder(${ custom if code == 'custom' else "convcode.Turbo('%s', %s)" % (code, frame_bits) }, ${iterations}, ${early_stop}, crc=${crc}, algorithm=${algorithm}, pdu=${ source == 'pdu' }, packed=${packed})

documentation: |-
    Decodes the frames of a turbo code, from soft symbols of any scale.

    Input: float symbols from the start of a frame, or a PDU for each frame.

    Output of a stream: bits, one a byte, with the tags converged and iterations on each frame's first bit. A frame has converged when the decoder is sure of it. The bits of a frame that did not converge are a guess. With PDUs, only frames that converge go to "out", and an empty PDU for any other to "fail".

    CRC: the CRC with which each frame ends. A frame then counts as converged only if it passes that CRC.

    Frame Bits: for CCSDS 1784, 3568, 7136 or 8920; for LTE one of its 188 sizes from 40 to 6144.

    Definition: a convcode.Turbo, from your own recursive codes and interleaver.

    Fixed at start, so that a slider or a chooser has no effect: Code, Frame Bits, Definition, Iterations, Stop Early, CRC, Algorithm, Input, Data Bytes.

file_format: 1

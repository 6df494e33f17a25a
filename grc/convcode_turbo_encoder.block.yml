# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_turbo_encoder
label: Turbo Encoder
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
    dtype: byte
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

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.turbo_encoder(${ custom if code == 'custom' else "convcode.Turbo('%s', %s)" % (code, frame_bits) }, pdu=${ source == 'pdu' }, packed=${packed})

documentation: |-
    Encodes the frames of a turbo code. No marker is added, and nothing is scrambled.

    Input: bits, one a byte, or a PDU for each frame. Output: code bits, one a byte, as a stream or as PDUs. A tag moves to the start of its frame.

    Frame Bits: for CCSDS 1784, 3568, 7136 or 8920; for LTE one of its 188 sizes from 40 to 6144.

    Definition: a convcode.Turbo, from your own recursive codes and interleaver.

    Fixed at start, so that a slider or a chooser has no effect: Code, Frame Bits, Definition, Input, Data Bytes.

file_format: 1

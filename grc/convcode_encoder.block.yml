# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_encoder
label: Convolutional Encoder
category: '[Convolutional Coding]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: ccsds
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, wspr, k3, k3-1/3]  # generated: all-codes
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.Code(code) }
- ${ termination == 'stream' or frame_bits > 0 }
- ${ termination == 'stream' or convcode.encoder(code, termination, frame_bits) }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.encoder(${code}, termination='${termination}', frame_bits=${ None if termination == 'stream' else frame_bits })

documentation: |-
    Encodes bits with a convolutional code of any shape.

    Input: bits, one a byte (put Unpack K Bits after a file). Output: code bits, one a byte. A tag moves to the first code bit of its step.

    Code: pick a preset, or type octal generators (171,~133; ~ inverts an output) or the ID of a Code Definition.

    Termination: Stream never restarts. The others cut the input into frames: Terminated adds a tail that leads back to the zero state, Truncated restarts at zero without one, and Tail-biting starts in the state in which the frame ends.

    Frame Bits: the bits in a frame, without the tail. A tail-biting frame has at least K-1.

file_format: 1

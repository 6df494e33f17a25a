# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_encoder
label: Convolutional Encoder
category: '[Convolutional Coding]/Encode and Decode'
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
-   id: packed
    label: Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A bit a byte, Packed bytes]
    hide: ${ 'none' if packed else 'part' }
-   id: packed_code_bits
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A bit a byte, Packed bytes]
    hide: ${ 'none' if packed_code_bits else 'part' }
-   id: show_cmd
    label: Command Port
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hidden, Shown]
    hide: part

inputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: cmd
    optional: true
    hide: ${ not show_cmd }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.grc.holds(termination == 'stream' or frame_bits > 0, 'Frame Bits must be at least 1') }
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.encoder(${code}, termination='${termination}', frame_bits=${ None if termination == 'stream' else frame_bits }, packed=${packed}, packed_code_bits=${packed_code_bits})
    callbacks:
    - convcode.grc.change(self.${id}, ${code})

documentation: |-
    Encodes bits with a convolutional code of any shape.

    Input: a bit a byte, or packed bytes as from a File Source. Output: a code bit a byte, or packed bytes as the Constellation Modulator takes them. A tag moves to the first code bit of its step.

    Code: pick a preset, or type octal generators (171,~133; ~ inverts an output) or the ID of a Code Definition.

    Termination: Stream never restarts. The others cut the input into frames: Terminated adds a tail that leads back to the zero state, Truncated restarts at zero without one, and Tail-biting starts in the state in which the frame ends.

    Frame Bits: the bits in a frame, without the tail. A tail-biting frame has at least K-1.

    A variable, or a message such as (code . dvb) on the port cmd, changes the code while the flowgraph runs.

    Fixed at start, so that a slider or a chooser has no effect: Termination, Frame Bits, Input, Output.

file_format: 1

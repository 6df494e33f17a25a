# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_recording_source
label: Recording Source
category: '[Convolutional Coding]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: recording.cf32
-   id: type
    label: Output Type
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [Complex (IQ), Float (audio or symbols)]
    hide: part
-   id: format
    label: Format
    dtype: string
    default: auto
    options: [auto, cf32, cs16, cs8, cu8, f32, s16, s8, u8, u3, hard, packed, wav, flac, ogg, sigmf]  # generated: formats
    hide: ${ 'part' if format == 'auto' else 'none' }
-   id: channel
    label: Channel
    dtype: int
    default: '0'
    hide: ${ 'none' if channel else 'part' }

outputs:
-   domain: stream
    dtype: ${ type }

asserts:
- ${ convcode.grc.holds(channel >= 0, 'channels count from 1, and 0 is the default') }

templates:
    imports: from gnuradio import convcode
    make: convcode.recording_source(${path}, '${type}', format=${format}, channel=${channel} or None)

documentation: |-
    Gives the samples of a recording, once. It reads every format that 'convcode rx' reads: cf32, cs16, cs8, cu8, WAV (also with wrong lengths, and RF64), FLAC, Ogg and SigMF.

    Format: auto takes the type from the header or the extension.

    Channel: which channel of the file to read, counted from 1. With 0, the file must have one channel, or two that are I and Q.

    Output: samples in which the full scale of an integer type is 1.0.

    Fixed at start, so that a slider or a chooser has no effect: File, Output Type, Format, Channel.

file_format: 1

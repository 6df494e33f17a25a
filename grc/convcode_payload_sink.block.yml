# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_payload_sink
label: Payload Sink
category: '[Convolutional Coding]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: received.bin
-   id: style
    label: Write
    dtype: enum
    default: payload
    options: [payload, raw, hex]
    option_labels: [The file that was sent, Frames as they are, Hex lines]
-   id: crc
    label: CRC-16
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if crc else 'part' }
-   id: verified
    label: Reed-Solomon
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if verified else 'none' }

inputs:
-   domain: message
    id: in
    optional: true

templates:
    imports: from gnuradio import convcode
    make: convcode.payload_sink(${path}, style='${style}', crc=${crc}, verified=${verified})

documentation: |-
    Writes the frames of a CCSDS Deframer as 'convcode rx' does, each as it comes and none lost at the end.

    Write: a file from a Payload Source or 'convcode tx' is restored, with zeros for lost bytes, which are listed when the flowgraph stops. Frames in any other format are written as they are.

    CRC-16, Reed-Solomon: whether the deframer checks these.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_payload_source
label: Payload Source
category: '[Convolutional Coding]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: message.bin
-   id: frame_size
    label: Frame Size (bytes)
    dtype: int
    default: '223'
-   id: crc
    label: CRC-16
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if crc else 'part' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ frame_size >= 12 }

templates:
    imports: from gnuradio import convcode
    make: convcode.payload_source(${path}, frame_size=${frame_size}, crc=${crc})

documentation: |-
    Reads a file, once, as frames in the payload format of 'convcode tx'. A Payload Sink or 'convcode rx' restores the file with its exact length, and says which bytes are missing.

    Output: bytes for a CCSDS Framer whose Input Type is Byte stream. Give both the same Frame Size and CRC-16.

file_format: 1

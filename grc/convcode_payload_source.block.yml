# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_payload_source
label: Payload Source
category: '[Convolutional Coding]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: message.bin
-   id: link
    label: Link
    dtype: string
    default: ''
    options: ['', aausat-4, ao40-beacon, ao40-fec, ao40-fec-short, ax5043, by70-1, cc1101, ccsds,
        dvb-s, elektro-hrit, elektro-lrit, fengyun3-ahrpt, funcube, gk2a-hrit, gk2a-lrit, goes-hrit,
        inmarsat-aero-10500, jpss-hrd, meteor-lrpt-72k, meteor-lrpt-80k, meteor-m2-lrpt,
        metop-ahrpt, noaa-dsb, npp-hrd, trisat, u482c, usp, voyager]  # generated: links-or-none
    hide: ${ 'none' if link else 'part' }
-   id: frame_size
    label: Frame Size (bytes)
    dtype: int
    default: '223'
    hide: ${ 'all' if link else 'none' }
-   id: crc
    label: CRC-16
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if link else 'none' if crc else 'part' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.grc.holds(frame_size >= 12, 'the payload format needs frames of at least 12 bytes') }
- ${ convcode.grc.accepts(convcode.Link.load, link or 'ccsds') }

templates:
    imports: from gnuradio import convcode
    make: convcode.payload_source(${path}, frame_size=${frame_size}, crc=${crc}, link=${link})

documentation: |-
    Reads any file that you want to send, once, and cuts it into frames as 'convcode tx' does. To read a recording of a signal, use the Recording Source instead. A Payload Sink or 'convcode rx' restores the file with its exact length, and says which bytes are missing.

    Output: bytes for the stream input of a Transmitter with the same Link, or of a CCSDS Framer with the same Frame Size and CRC-16.

    Fixed at start, so that a slider or a chooser has no effect: File, Link, Frame Size (bytes), CRC-16.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_payload_sink
label: Payload Sink
category: '[Convolutional Coding]/Files'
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
    options: [payload, raw, hex, kiss, cadu]
    option_labels: [The file that was sent, Frames as they are, Hex lines, KISS, CADU for SatDump]
-   id: link
    label: Link
    dtype: string
    default: ''
    options: ['', aausat-4, ao40-beacon, ao40-fec, ao40-fec-short, ax5043, by70-1, cc1101, ccsds,
        dvb-s, elektro-hrit, elektro-lrit, fengyun3-ahrpt, funcube, gk2a-hrit, gk2a-lrit, goes-hrit,
        inmarsat-aero-10500, jpss-hrd, meteor-lrpt-72k, meteor-lrpt-80k, meteor-m2-lrpt,
        metop-ahrpt, noaa-dsb, npp-hrd, trisat, u482c, usp, voyager]  # generated: links-or-none
    hide: ${ 'none' if link or style == 'cadu' else 'part' }
-   id: crc
    label: CRC-16
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if link else 'none' if crc else 'part' }
-   id: verified
    label: Reed-Solomon
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'all' if link else 'part' if verified else 'none' }

inputs:
-   domain: message
    id: in
    optional: true

asserts:
- ${ convcode.grc.holds(style != 'cadu' or link, 'CADU needs a Link, for its marker and parity') }
- ${ convcode.grc.accepts(convcode.Link.load, link or 'ccsds') }

templates:
    imports: from gnuradio import convcode
    make: convcode.payload_sink(${path}, style='${style}', crc=${crc}, verified=${verified}, link=${link})

documentation: |-
    Writes the frames of a Receiver or a CCSDS Deframer to a file, as 'convcode rx' does. Each frame is written as it comes, and none is lost when the flowgraph stops.

    Write: a file from a Payload Source or 'convcode tx' is restored, with zeros for lost bytes, which are listed when the flowgraph stops. Frames in any other format are written as they are.
    With the first choice, a File that ends in .hex, .kiss or .cadu picks that form of frames.

    Link: the same as in the Receiver. CADU output needs it, to add the marker and the parity. If you give no link, set CRC-16 and Reed-Solomon as they are in the deframer.

    Fixed at start, so that a slider or a chooser has no effect: File, Write, Link, CRC-16, Reed-Solomon.

file_format: 1

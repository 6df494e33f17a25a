# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_transmitter
label: Transmitter
category: '[Convolutional Coding]/Radio Links'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: string
    default: ccsds
    options: [aausat-4, ao40-beacon, ao40-fec, ao40-fec-short, ax5043, by70-1, cc1101, ccsds, dvb-s,
        elektro-hrit, elektro-lrit, fengyun3-ahrpt, funcube, gk2a-hrit, gk2a-lrit, goes-hrit,
        inmarsat-aero-10500, jpss-hrd, meteor-lrpt-72k, meteor-lrpt-80k, meteor-m2-lrpt,
        metop-ahrpt, noaa-dsb, npp-hrd, trisat, u482c, usp, voyager]  # generated: links
-   id: source
    label: Input
    dtype: enum
    default: pdu
    options: [pdu, stream]
    option_labels: [PDUs, Stream of bytes]
    hide: part
-   id: type
    label: Output Type
    dtype: enum
    default: complex
    options: [complex, float, symbols]
    option_labels: [Complex (IQ), Float (FM audio), Symbols]
    option_attributes:
        port: [complex, float, float]
    hide: ${ 'none' if type == 'symbols' else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '48000'
    hide: ${ 'all' if type == 'symbols' else 'none' }
-   id: symbol_rate
    label: Symbol Rate
    dtype: real
    default: '0'
    hide: ${ 'all' if type == 'symbols' else 'none' if symbol_rate else 'part' }

inputs:
-   domain: stream
    dtype: byte
    multiplicity: ${ 1 if source == 'stream' else 0 }
-   domain: message
    id: in
    optional: true
    hide: ${ source == 'stream' }

outputs:
-   domain: stream
    dtype: ${ type.port }

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: convcode.transmitter(${link}, ${sample_rate}, output_type='${type}', symbol_rate=${symbol_rate}, stream=${ source == 'stream' })

documentation: |-
    A whole transmitter, the same as 'convcode tx': Reed-Solomon, scrambler, marker, convolutional code and modulator.

    In: a PDU for each frame, or a stream of bytes such as a Payload Source's. A short PDU or last frame is padded with zeros. Frames that are waiting go back to back, with 1024 random bits before and after each such burst.
    Out: samples with an RMS level of 0.5, ready for a radio.

    Link: a name from the list, or the path of a link file. 'convcode links NAME' prints one to edit.
    Symbol Rate: 0 takes the link's usual rate.

    Fixed at start, so that a slider or a chooser has no effect: Link, Input, Output Type, Sample Rate, Symbol Rate.

file_format: 1

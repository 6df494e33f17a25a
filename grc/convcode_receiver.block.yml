# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_receiver
label: Receiver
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
-   id: type
    label: Input Type
    dtype: enum
    default: complex
    options: [complex, float, symbols]
    option_labels: [Complex (IQ), Float (audio), Soft symbols]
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
-   id: frequency_offset
    label: Frequency Offset
    dtype: real
    default: '0'
    hide: ${ 'all' if type != 'complex' else 'none' if frequency_offset else 'part' }
-   id: effort
    label: Effort
    dtype: enum
    default: full
    options: [full, plain]
    option_labels: [Full, Plain]
    hide: ${ 'part' if effort == 'full' else 'none' }
-   id: live
    label: Source
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A recording, A radio]
-   id: max_delay
    label: Max Delay (s)
    dtype: real
    default: '0.5'
    hide: ${ 'part' if live else 'all' }
-   id: in_order
    label: Late Rescues
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Keep the order, Hold up no frame]
    hide: ${ 'part' if live else 'all' }

inputs:
-   domain: stream
    dtype: ${ type.port }
-   domain: message
    id: frequency_offset
    label: freq
    optional: true
    hide: ${ type != 'complex' }

outputs:
-   domain: message
    id: out
    optional: true
-   domain: message
    id: status
    optional: true
-   domain: stream
    label: symbols
    dtype: complex
    optional: true

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: convcode.receiver(${link}, ${sample_rate}, input_type='${type}', symbol_rate=${symbol_rate}, frequency_offset=${ frequency_offset if type == 'complex' else 0 }, effort='${effort}', live=${live}, max_delay=${max_delay}, in_order=${in_order})
    callbacks:
    - set_frequency_offset(${ frequency_offset if type == 'complex' else 0 })

documentation: |-
    A whole receiver, the same as 'convcode rx': it finds the carrier, the symbol clock and the frames, and gives each frame that passes its checks. It has a demodulator, a Viterbi decoder and a deframer inside. Connect a source before it and a Payload Sink after it.

    In: IQ or audio at any level; or soft symbols as floats, for QPSK I and Q in turn.
    Out: a PDU for each frame, with the keys of the CCSDS Deframer, and seconds, time and carrier_hz. The key position counts symbols, not samples. The time comes from rx_time tags, or else from the system's clock as a radio's samples arrive.
    Status: five times a second, a dictionary of locked, code_locked, carrier_hz, ebn0_db, frames, verified and failures. The Receiver Panel shows it. If a signal gives no frames, the log says why.
    Symbols: for a constellation display.

    Link: a name from the list, a satellite such as AO-73, or the path of a link file. 'convcode links NAME' prints one to edit.
    Symbol Rate: 0 takes the link's usual rate.
    Frequency Offset: where the signal is, in Hz. With 0 it is sought in the whole band. A variable or a message on the port freq changes it while the flowgraph runs.
    Effort: Plain decodes each frame once. Full decodes a failed frame again by slower methods, which are called rescues.
    Source: with a radio, each frame comes out within Max Delay, and rescues are skipped if the block falls behind. With a recording, frames and status are some 30,000 symbols late. Stopping loses no frame in either case.
    Max Delay: the time from a frame's last sample to its PDU.
    Late Rescues: a frame that fails gets its full rescue some 30,000 symbols later. Choose whether the frames after it wait for that, or the rescued frame comes out of order. CADUs and transport streams must keep their order.

    Fixed at start, so that a slider or a chooser has no effect: Link, Input Type, Sample Rate, Symbol Rate, Effort, Source, Max Delay (s), Late Rescues.

file_format: 1

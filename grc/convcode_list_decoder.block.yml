# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_list_decoder
label: CRC-Aided List Decoder
category: '[Convolutional Coding]/Other Codes and Decoders'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: ccsds
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, k3, k3-1/3]  # generated: codes
-   id: puncture
    label: Puncturing
    dtype: string
    default: none
    options: [none, dvb-2/3, dvb-3/4, dvb-5/6, dvb-7/8, wifi-2/3, wifi-3/4, wifi-5/6, m17-p1,
        m17-p2, m17-p3]  # generated: patterns
-   id: termination
    label: Termination
    dtype: enum
    default: terminated
    options: [terminated, truncated, tailbiting]
    option_labels: [Terminated, Truncated, Tail-biting]
-   id: source
    label: Input
    dtype: enum
    default: stream
    options: [stream, pdu]
    option_labels: [Stream of frames, PDUs]
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'none' if source == 'stream' else 'all' }
-   id: crc
    label: CRC
    dtype: string
    default: ccsds
    options: [ccsds, xmodem, x25, kermit, dab, m17, crc32, crc32c, mpeg2, lte-8, lte-16, lte-24a,
        lte-24b, gsm-fire]  # generated: crcs
-   id: list_size
    label: List Size
    dtype: int
    default: '256'
-   id: packed
    label: Output Bytes
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Packed, A bit each]
    hide: part

inputs:
-   domain: stream
    dtype: float
    hide: ${ source != 'stream' }
-   id: in
    domain: message
    hide: ${ source == 'stream' }

outputs:
-   id: out
    domain: message
-   id: fail
    domain: message
    optional: true

asserts:
- ${ convcode.grc.holds(source != 'stream' or frame_bits > 0, 'Frame Bits must be at least 1') }
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.list_decoder(${code}, puncture=${puncture}, termination='${termination}', frame_bits=${ frame_bits if source == 'stream' else None }, crc=${crc}, list_size=${list_size}, packed=${packed})

documentation: |-
    Decodes frames that end with a CRC. If the most likely path fails it, the next ones are tried in order, which gains one to two dB.

    Input: a float stream of frames back to back, or PDUs of any length with soft symbols (f32vector, s8vector) or hard ones (u8vector).

    Output: for each frame, a PDU of data on "out", or an empty one on "fail". A PDU keeps its metadata. A frame from a stream gets its tags and its position as metadata. The key rank is added: it is 1 if the best path passed, 2 if the second did, and so on. The data come without their CRC.

    Frame Bits: the bits in a frame before encoding, CRC included.

    CRC: pick one, or type width=16,poly=0x1021,init=0xffff,xor=0xffff,reflected (the last three are optional).

    List Size: the most paths to try. A frame that is too noisy to decode passes with a probability of up to List Size / 2^width, so a short CRC wants a short list.

    Fixed at start, so that a slider or a chooser has no effect: Code, Puncturing, Termination, Input, Frame Bits, CRC, List Size, Output Bytes.

file_format: 1

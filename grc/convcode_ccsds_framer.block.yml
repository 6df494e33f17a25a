id: convcode_ccsds_framer
label: CCSDS Framer
category: '[Convolutional Coding]/Radio Links'

parameters:
-   id: type
    label: Input Type
    dtype: enum
    default: pdu
    options: [pdu, stream]
    option_labels: [PDUs, Byte stream]
    hide: part
-   id: frame_size
    label: Frame Size (bytes)
    dtype: int
    default: '223'
-   id: rs
    label: Reed-Solomon
    dtype: enum
    default: dual
    options: [dual, conventional, none]
    option_labels: [Dual basis, Conventional basis, None]
-   id: parity
    label: RS Parity (bytes)
    dtype: int
    default: '32'
    options: ['32', '16']
    option_labels: ['32: RS(255,223)', '16: RS(255,239)']
    hide: ${ 'all' if rs == 'none' else 'part' if parity == 32 else 'none' }
-   id: interleave
    label: Interleaving Depth
    dtype: int
    default: '1'
    hide: ${ 'all' if rs == 'none' else 'none' }
-   id: differential
    label: NRZ-M
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if differential else 'part' }
-   id: crc
    label: CRC-16
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if crc else 'part' }
-   id: marker
    label: Marker (hex)
    category: Format
    dtype: string
    default: 1ACFFC1D
    hide: ${ 'part' if marker == '1ACFFC1D' else 'none' }
-   id: marker_in_frame
    label: Marker Is Part of Frame
    category: Format
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: scrambler
    label: Scrambler
    category: Format
    dtype: enum
    default: ccsds
    options: [ccsds, ccsds-long, dvb, none, pn9]  # generated: scramblers
    hide: part
-   id: field
    label: RS Field Polynomial
    category: Format
    dtype: hex
    default: '0x187'
    hide: ${ 'all' if rs == 'none' else 'part' }
-   id: first_root
    label: RS First Root
    category: Format
    dtype: raw
    default: None
    hide: ${ 'all' if rs == 'none' else 'part' }
-   id: primitive
    label: RS Primitive Element
    category: Format
    dtype: int
    default: '11'
    hide: ${ 'all' if rs == 'none' else 'part' }

inputs:
-   domain: stream
    dtype: byte
    multiplicity: ${ 1 if type == 'stream' else 0 }
-   domain: message
    id: in
    optional: true
    hide: ${ type == 'stream' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.ccsds_framer(
            convcode.FrameFormat(
                frame_size=${frame_size},
        % if rs == 'none':
                rs=None,
        % else:
                rs=convcode.ReedSolomon('${rs}', parity=${parity}, field=${field}, first_root=${first_root}, primitive=${primitive}),
                interleave=${interleave},
        % endif
                differential=${differential},
                marker=${marker},
                scrambler='${scrambler}',
                crc=${crc},
                marker_in_frame=${marker_in_frame}),
            stream=${ type == 'stream' })

documentation: |-
    Adds CRC, Reed-Solomon parity, scrambling, the marker and NRZ-M to frames. Follow it with the Convolutional Encoder.

    In: a PDU for each frame, or a stream of bytes. A short PDU or last frame is padded with zeros; a PDU that is too long is dropped with an error. With a CRC, give two bytes fewer than the frame size.
    Out: bits, one a byte, with the tag frame_start on each marker.

    Frame Size: the bytes in a frame, without the parity. It must be a multiple of the Interleaving Depth, and at most 223 times that depth (239 times with 16 parity bytes). A smaller size gives a shortened Reed-Solomon code.
    CRC-16: the last two bytes of each frame are the CCSDS check value.
    Format tab: for links that depart from CCSDS. A first root of None is that of CCSDS, 128 - parity/2.

    Fixed at start, so that a slider or a chooser has no effect: Input Type, Frame Size (bytes), Reed-Solomon, RS Parity (bytes), Interleaving Depth, NRZ-M, CRC-16, Marker (hex), Marker Is Part of Frame, Scrambler, RS Field Polynomial, RS First Root, RS Primitive Element.

file_format: 1

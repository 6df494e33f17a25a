id: convcode_ccsds_deframer
label: CCSDS Deframer
category: '[Convolutional Coding]/Radio Links'

parameters:
-   id: type
    label: Input Type
    dtype: enum
    default: float
    options: [float, complex, bits]
    option_labels: [Soft symbols, Soft symbols (QPSK), Bits from another decoder]
    option_attributes:
        port: [float, complex, byte]
    hide: part
-   id: code
    label: Code
    dtype: string
    default: ccsds
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, k3, k3-1/3]  # generated: codes
    hide: ${ 'all' if type == 'bits' else 'none' }
-   id: puncture
    label: Puncturing
    dtype: string
    default: none
    options: [none, dvb-2/3, dvb-3/4, dvb-5/6, dvb-7/8, wifi-2/3, wifi-3/4, wifi-5/6, m17-p1,
        m17-p2, m17-p3]  # generated: patterns
    hide: ${ 'all' if type == 'bits' else 'part' if puncture == 'none' else 'none' }
-   id: effort
    label: Effort
    dtype: enum
    default: full
    options: [full, plain]
    option_labels: [Full, Plain]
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
-   id: marker_errors
    label: Marker Errors
    category: Format
    dtype: raw
    default: None
    hide: part
-   id: keep_parity
    label: Keep Parity
    category: Format
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if rs == 'none' else 'part' }

inputs:
-   domain: stream
    dtype: ${ type.port }

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.ccsds_deframer(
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
        % if type == 'bits':
            code=None,
        % else:
            code=${code},
            puncture=${puncture},
            qpsk=${ type == 'complex' },
        % endif
            effort='${effort}',
            marker_errors=${marker_errors},
            keep_parity=${keep_parity})

documentation: |-
    Finds, decodes and checks frames. It has a Viterbi decoder inside, so connect it straight to a demodulator. To go from samples to frames in one block, use the Receiver.

    In: soft symbols of any scale and polarity, starting anywhere; or bits, one a byte.
    Out: a PDU for each frame, with the keys verified (Reed-Solomon or a CRC proves it), position (in symbols), corrected, marker_errors, inverted, rescued and ebn0_db. status() counts markers, failures and frames.
    Delay: a frame comes out up to 7,000 symbols after its last symbol. While the block is searching for frames, the delay is two frames longer. When the input ends or the flowgraph is stopped, every frame comes out.

    Effort: Plain decodes each frame once. Full decodes a failed frame again, by slower methods.
    Frame Size: the bytes in a frame, without the parity. It must be a multiple of the Interleaving Depth, and at most 223 times that depth (239 times with 16 parity bytes). A smaller size gives a shortened Reed-Solomon code.
    CRC-16: the last two bytes of each frame are the CCSDS check value.
    Format tab: for links that depart from CCSDS. A first root of None is that of CCSDS, 128 - parity/2.
    Marker Errors: how many bits of a marker may be wrong. None allows one bit in eight.
    Keep Parity: deliver the corrected parity after each frame.

    Fixed at start, so that a slider or a chooser has no effect: Input Type, Code, Puncturing, Effort, Frame Size (bytes), Reed-Solomon, RS Parity (bytes), Interleaving Depth, NRZ-M, CRC-16, Marker (hex), Marker Is Part of Frame, Scrambler, RS Field Polynomial, RS First Root, RS Primitive Element, Marker Errors, Keep Parity.

file_format: 1

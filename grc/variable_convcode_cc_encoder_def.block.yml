# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_convcode_cc_encoder_def
label: CC Encoder Definition (convcode)
category: '[Convolutional Coding]/For gr-fec'
flags: [show_id, python]

parameters:
-   id: ndim
    label: Parallelism
    dtype: enum
    default: '0'
    options: ['0', '1', '2']
    hide: ${ 'part' if ndim == '0' else 'none' }
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'all' if ndim == '0' else 'none' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if ndim == '2' else 'all' }
-   id: framebits
    label: Frame Bits
    dtype: int
    default: '2048'
-   id: k
    label: Constraint Length (K)
    dtype: int
    default: '7'
-   id: rate
    label: Rate Inverse (1/R)
    dtype: int
    default: '2'
-   id: polys
    label: Polynomials
    dtype: int_vector
    default: '[79, 109]'
-   id: state_start
    label: Start State
    dtype: int
    default: '0'
-   id: mode
    label: Mode
    dtype: raw
    default: fec.CC_STREAMING
    options: [fec.CC_STREAMING, fec.CC_TERMINATED, fec.CC_TAILBITING, fec.CC_TRUNCATED]
    option_labels: [Streaming, Terminated, Tail-biting, Truncated]
-   id: padding
    label: Byte Padding
    dtype: bool
    default: 'False'

value: ${ convcode.cc_encoder.make(framebits, k, rate, polys, state_start, mode, padding) }

asserts:
- ${ convcode.grc.holds(rate == len(polys), 'Rate Inverse must be the number of polynomials') }
- ${ convcode.grc.holds(dim1 > 0 and dim2 > 0, 'a dimension must be at least 1') }

templates:
    imports: |-
        from gnuradio import convcode
        from gnuradio import fec
    var_make: |-
        self.${id} = ${id} = ${ '[' * int(ndim) }convcode.cc_encoder.make(\
        ${framebits}, ${k}, ${rate}, ${polys}, ${state_start}, ${mode}, ${padding})\
        % for count in [dim1, dim2][:int(ndim)][::-1]:
         for _ in range(${count})]\
        % endfor

documentation: |-
    Takes the place of gr-fec's CC Encoder Definition, with the same fields: give it the old block's ID, and the FEC Encoder blocks (extended, tagged and async) use it. K may be up to 31, and the rate as low as 1/16.

    Polynomials are gr-fec's: decimal, bit-reversed, and negative for an inverted output. [79, -109] is CCSDS.

    Fixed at start, so that a slider or a chooser has no effect: Parallelism, Dimension 1, Dimension 2, Frame Bits, Constraint Length (K), Rate Inverse (1/R), Polynomials, Start State, Mode, Byte Padding.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_convcode_code
label: Code Definition
category: '[Convolutional Coding]/Encode and Decode'
flags: [show_id, python]

parameters:
-   id: shape
    label: Given As
    dtype: enum
    default: preset
    options: [preset, generators, gr_fec, tables]
    option_labels: [Preset, Custom generators, gr-fec polynomials, Trellis tables]
    hide: part
-   id: code
    label: Code
    dtype: string
    default: ccsds
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, wspr, k3, k3-1/3]  # generated: all-codes
    hide: ${ 'none' if shape == 'preset' else 'all' }
-   id: generators
    label: Generators (octal)
    dtype: string
    default: 171,133
    hide: ${ 'none' if shape == 'generators' else 'all' }
-   id: feedback
    label: Feedback (octal)
    dtype: string
    hide: ${ ('none' if feedback else 'part') if shape == 'generators' else 'all' }
-   id: lengths
    label: Constraint Length
    dtype: string
    hide: ${ ('none' if lengths else 'part') if shape == 'generators' else 'all' }
-   id: k
    label: Constraint Length
    dtype: int
    default: '7'
    hide: ${ 'none' if shape == 'gr_fec' else 'all' }
-   id: polys
    label: Polynomials
    dtype: int_vector
    default: '[79, -109]'
    hide: ${ 'none' if shape == 'gr_fec' else 'all' }
-   id: next_states
    label: Next States
    dtype: raw
    default: '[[0, 2], [0, 2], [1, 3], [1, 3]]'
    hide: ${ 'none' if shape == 'tables' else 'all' }
-   id: output_table
    label: Outputs
    dtype: raw
    default: '[[0, 3], [3, 0], [2, 1], [1, 2]]'
    hide: ${ 'none' if shape == 'tables' else 'all' }
-   id: output_bits
    label: Code Bits a Step
    dtype: int
    default: '2'
    hide: ${ 'none' if shape == 'tables' else 'all' }

value: >-
    ${ str(convcode.Code(code) if shape == 'preset'
    else convcode.grc.code_from_fields(generators, feedback, lengths) if shape == 'generators'
    else convcode.Code.from_gr_fec(k, polys) if shape == 'gr_fec'
    else convcode.Code.from_tables(next_states, output_table, output_bits)) }

templates:
    imports: from gnuradio import convcode
    var_make: |-
        % if shape == 'preset':
        self.${id} = ${id} = str(convcode.Code(${code}))
        % elif shape == 'generators':
        self.${id} = ${id} = str(convcode.grc.code_from_fields(${generators}, ${feedback}, ${lengths}))
        % elif shape == 'gr_fec':
        self.${id} = ${id} = str(convcode.Code.from_gr_fec(${k}, ${polys}))
        % else:
        self.${id} = ${id} = str(convcode.Code.from_tables(${next_states}, ${output_table}, ${output_bits}))
        % endif

documentation: |-
    Defines a code once for the whole flowgraph. Type this block's ID into the Code field of the others. Its value is the code's text; convcode.Code(ID).rate gives the rate.

    Preset: ccsds is 171,~133; nasa-dsn ~133,171; dvb 171,133; wifi 133,171. 'convcode info' lists them all.

    Custom generators: octal and in transmit order, the most significant bit tapping the newest input, as in textbooks and MATLAB. ~ inverts an output.
    - Rate 1/n: 171,~133
    - Rate k/n, a row for each input: 23,35,0;0,5,13
    - Other notations: 0b111,0b101 or left:554,744 or 1+D+D^2,1+D^2
    - Recursive systematic: generators 13,15 with feedback 13
    Feedback and Constraint Length may be left empty, and otherwise have a value for each row, as in 5,4.

    gr-fec polynomials: as in its CC Encoder Definition: decimal, bit-reversed, and negative if inverted.

    Trellis tables: a row for each state and a column for each input. The first bit of an input or output is its most significant.

    Fixed at start, so that a slider or a chooser has no effect: Given As, Code, Generators (octal), Feedback (octal), Constraint Length, Polynomials, Next States, Outputs, Code Bits a Step.

file_format: 1

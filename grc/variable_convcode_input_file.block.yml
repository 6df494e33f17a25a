# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_convcode_input_file
label: Input File
category: '[Convolutional Coding]/Files'
flags: [show_id, python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: in.bin
-   id: output
    label: Output
    dtype: file_save

value: ${ path }

templates:
    imports: from gnuradio import convcode
    var_make: self.${id} = ${id} = convcode.grc.input_file(${path}, ${output})

documentation: |-
    A variable that checks the name of a flowgraph's input file, before any block opens a file. It gives no data itself. Type this block's ID into the File field of the source.

    The flowgraph ends with one line of explanation if the file is missing or empty, or if Output is the same file, which a File Sink would erase.

    Fixed at start, so that a slider or a chooser has no effect: File, Output.

file_format: 1

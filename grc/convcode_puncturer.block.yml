# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_puncturer
label: Puncturer
category: '[Convolutional Coding]/Encode and Decode'
flags: [python]

parameters:
-   id: puncture
    label: Pattern
    dtype: string
    default: dvb-3/4
    options: [none, dvb-2/3, dvb-3/4, dvb-5/6, dvb-7/8, wifi-2/3, wifi-3/4, wifi-5/6, m17-p1,
        m17-p2, m17-p3]  # generated: patterns
-   id: termination
    label: Termination
    dtype: enum
    default: stream
    options: [stream, terminated, truncated, tailbiting]
    option_labels: [Stream, Terminated, Truncated, Tail-biting]
    hide: ${ 'part' if termination == 'stream' else 'none' }
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'all' if termination == 'stream' else 'none' }
-   id: code
    label: Code
    dtype: string
    default: dvb
    options: [ccsds, nasa-dsn, dvb, wifi, gsm, gsm-hs, gsm-afs-7.95, lte, dab, m17, umts-1/2,
        umts-1/3, is-95, cassini, wspr, k3, k3-1/3]  # generated: all-codes
    hide: ${ 'all' if termination == 'stream' else 'none' }
-   id: show_cmd
    label: Command Port
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hidden, Shown]
    hide: part

inputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: cmd
    optional: true
    hide: ${ not show_cmd }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.grc.holds(termination == 'stream' or frame_bits > 0, 'Frame Bits must be at least 1') }
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        % if termination == 'stream':
        convcode.puncturer(${puncture})
        % else:
        convcode.puncturer(${puncture}, frame_bits=${frame_bits}, code=${code}, termination='${termination}')
        % endif
    callbacks:
    - convcode.grc.change(self.${id}, ${ None if termination == 'stream' else code }, ${puncture})

documentation: |-
    Raises the code rate by removing code bits.

    Input: code bits, one a byte. Output: those that are sent. A tag on a removed bit moves to the next one that is sent.

    Pattern: pick a preset, or type a matrix with a row for each output (101,110), a mask over the serial stream (110110) or the removed positions and their period (drop=2,5/6). 1 = sent.

    Termination, Frame Bits, Code: as on the encoder. The pattern restarts with each frame, and covers the frame's tail too.

    A variable, or a message such as (puncture . dvb-2/3) on the port cmd, changes the pattern while the flowgraph runs. The decoder then loses its place. To let it recover, turn on the Viterbi Decoder's Auto Sync, and give the pattern to that block and not to a Depuncturer.

    Fixed at start, so that a slider or a chooser has no effect: Termination, Frame Bits.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_tcm_decoder
label: TCM Decoder
category: '[Convolutional Coding]/Other Codes and Decoders'
flags: [python]

parameters:
-   id: modulation
    label: Modulation
    dtype: enum
    default: 8psk-8
    options: [8psk-4, 8psk-8, 8psk-16, 8psk-32, 8psk-64, v32, v34-16, v34-32, v34-64, custom]  # generated: tcm
    option_labels: [8PSK-4, 8PSK-8, 8PSK-16, 8PSK-32, 8PSK-64, V32, V34-16, V34-32, V34-64, Custom]
-   id: points
    label: Points
    dtype: int
    default: '24'
    hide: ${ 'none' if modulation.startswith('v34') else 'all' }
-   id: custom
    label: Definition
    dtype: raw
    default: convcode.Tcm.from_parity_checks([0o5, 0o2], [-3, -1, 1, 3])
    hide: ${ 'part' if modulation == 'custom' else 'all' }
-   id: gain
    label: Gain
    dtype: real
    default: '1.0'
    hide: ${ 'all' if modulation.startswith('8psk') else 'none' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.tcm_decoder(${ custom if modulation == 'custom' else "convcode.Tcm('%s', %s)" % (modulation, points) if modulation.startswith('v34') else "'%s'" % modulation }, gain=(${gain}) or 'auto')

documentation: |-
    Viterbi decoder for a trellis-coded modulation. It may join a stream anywhere.

    Input: complex symbols, one sample each, with the carrier removed. V.32 may be turned by any multiple of 90 degrees; 8PSK needs the true phase. Output: bits, one a byte. A tag moves to its symbol's first bit.

    Modulation: Ungerboeck's 8PSK codes carry 2 bits a symbol, and V.32's carries 4. Their points have mean energy 1.

    Points: the size of a V.34 code's constellation. 24 points carry 4 bits a symbol, and 32 carry 4.5. Twice as many points carry one bit more.

    Definition: a convcode.Tcm, from a code and its points, or from parity checks.

    Gain: the amplitude of the symbols, divided by that of the points. With 0 it is measured from their power.

    Fixed at start, so that a slider or a chooser has no effect: Modulation, Points, Definition, Gain.

file_format: 1

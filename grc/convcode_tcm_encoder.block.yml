# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_tcm_encoder
label: TCM Encoder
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.tcm_encoder(${ custom if modulation == 'custom' else "convcode.Tcm('%s', %s)" % (modulation, points) if modulation.startswith('v34') else "'%s'" % modulation })

documentation: |-
    Trellis-coded modulation: coding gain without more bandwidth.

    Input: bits, one a byte. Output: complex symbols, ready for a pulse-shaping filter. A tag moves to its bit's symbol.

    Modulation: Ungerboeck's 8PSK codes carry 2 bits a symbol, and V.32's carries 4. Their points have mean energy 1.

    Points: the size of a V.34 code's constellation. 24 points carry 4 bits a symbol, and 32 carry 4.5. Twice as many points carry one bit more.

    Definition: a convcode.Tcm, from a code and its points, or from parity checks.

    Fixed at start, so that a slider or a chooser has no effect: Modulation, Points, Definition.

file_format: 1

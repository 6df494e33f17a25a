# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_viterbi_decoder
label: Viterbi Decoder
category: '[Convolutional Coding]/Encode and Decode'
flags: [python]

parameters:
-   id: type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, complex, hard, packed]
    option_labels: [Float, Int8, Complex (QPSK), Hard bits, Packed hard bits]
    option_attributes:
        port: [float, byte, complex, byte, byte]
    hide: part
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
    default: stream
    options: [stream, terminated, truncated, tailbiting]
    option_labels: [Stream, Terminated, Truncated, Tail-biting]
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'all' if termination == 'stream' else 'none' }
-   id: auto_sync
    label: Auto Sync
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if termination == 'stream' or auto_sync else 'all' }
-   id: reading
    label: Reading
    dtype: int
    default: '1'
    hide: ${ 'all' if not auto_sync else 'part' if reading == 1 else 'none' }
-   id: max_delay
    label: Max Delay (bits)
    dtype: int
    default: '4096'
    hide: ${ 'part' if max_delay == 4096 else 'none' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part
-   id: packed
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [A bit a byte, Packed bytes]
    hide: ${ 'none' if packed else 'part' }
-   id: show_cmd
    label: Command Port
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hidden, Shown]
    hide: part

inputs:
-   domain: stream
    dtype: ${ type.port }
-   domain: message
    id: cmd
    optional: true
    hide: ${ not show_cmd }

outputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: status
    optional: true
    hide: ${ not auto_sync }

asserts:
- ${ convcode.grc.holds(termination == 'stream' or not auto_sync, 'Auto Sync needs the Termination Stream') }
- ${ convcode.grc.holds(termination == 'stream' or frame_bits > 0, 'Frame Bits must be at least 1') }
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: convcode.viterbi_decoder(${code}, puncture=${puncture}, auto_sync=${auto_sync}, termination='${termination}', frame_bits=${ 0 if termination == 'stream' else frame_bits }, max_delay=${max_delay}, threads=${threads}, input_type='${type}', reading=${reading}, packed=${packed})
    callbacks:
    - convcode.grc.change(self.${id}, ${code}, ${puncture})

documentation: |-
    Decodes a convolutional code. It sets its own gain, keeps tags on their bits, and delivers every bit when a file ends. For frames with a marker and Reed-Solomon parity, use the CCSDS Deframer instead.

    In: soft symbols of any scale; positive means 1 and zero means erased. A complex item holds two symbols, I first. Hard bits come one in each byte, or packed.
    Out: a bit a byte, or packed bytes for a File Sink.

    Code: a preset, octal generators such as 171,~133 (~ inverts an output), or the ID of a Code Definition.
    Puncturing: the sender's pattern. Leave it at none behind a Depuncturer.
    Termination and Frame Bits: as in the encoder.
    Auto Sync: for a stream that starts anywhere. The block finds which symbols belong together, where the puncture pattern starts, the rotation of QPSK, and the polarity if the code shows it. It finds them again if a symbol is lost or repeated. Lock, symbol error rate and Eb/N0 come as tags, on the status port, and from locked(), symbol_error_rate() and ebn0_db().
    Reading: with some punctured codes, two rotations of QPSK both decode without errors, but to different bits. The block logs a warning then. Try 1 and 2.
    Max Delay: the most bits held back. By default the delay is up to 2,000 bits at K=7, or 4,000 with Auto Sync. Use about ten times K (70 for K=7) on a slow live link; it costs speed.
    Threads: helps with long codes. The bits do not depend on it.

    A variable, or a message such as (puncture . dvb-2/3) on the port cmd, changes Code or Puncturing while the flowgraph runs. With Auto Sync the link then recovers by itself.

    Fixed at start, so that a slider or a chooser has no effect: Input Type, Termination, Frame Bits, Auto Sync, Reading, Max Delay (bits), Threads, Output.

file_format: 1

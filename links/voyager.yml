version: 1
description: Voyager 1, as soft symbols or as the audio of its subcarrier
modulation: bpsk
symbol-rate: 320
code: nasa-dsn
marker: 03915ED3
marker-in-frame: true
scrambler: none
# Four words of 239 bytes. Voyager pads each with zeros at its end and CCSDS at its start, which
# for a cyclic code comes to the same.
rs: conventional
rs-field: 0x11d
rs-first-root: 1
rs-primitive: 1
interleave: 4
frame-size: 828
keep-parity: true

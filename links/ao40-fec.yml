version: 1
description: AO-40 FEC on FSK, as from SMOG-P and ATL-1
modulation: nrz
symbol-rate: 1250
framing: block
marker: FE1DE592044C5D6C00
marker-bits: 65
bit-interleaver: block 80x65
spread-marker: 65
code: ccsds
rs: conventional
interleave: 2
frame-size: 256

version: 1
description: FUNcube-1 (AO-73), JY1-Sat and Nayif-1
modulation: dbpsk
symbol-rate: 1200
framing: block
marker: FE1DE592044C5D6C00
marker-bits: 65
bit-interleaver: block 80x65
spread-marker: 65
code: ccsds
rs: conventional
interleave: 2
frame-size: 256

version: 1
description: The short form of AO-40 FEC, as from SMOG-P and ATL-1
modulation: nrz
symbol-rate: 1250
framing: block
marker: FE1DE592044C5D
marker-bits: 52
bit-interleaver: block 51x52
spread-marker: 80
code: ccsds
rs: conventional
interleave: 1
frame-size: 128

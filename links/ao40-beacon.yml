version: 2
description: The 400-baud FEC beacons of QO-100 and AO-40
modulation: bpsk
# Bi-phase coding sends each of the 400 symbols as two halves.
symbol-rate: 800
frame-size: 256
stages:
  - rs: {basis: conventional, interleave: 2}
  - scrambler: ccsds
  - code: ccsds
  - marker: {word: FE1DE592044C5D6C00, bits: 65}
  - interleaver: block 80x65
  - nrz-m
  - bi-phase

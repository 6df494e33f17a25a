version: 2
description: The FEC mode of the CC1101 and CC1110 radios, as OpenLST and DORA use it
modulation: nrz
symbol-rate: 7415.77
frame-size: 253
stages:
  - length: {add: 2}
  - crc: {poly: 0x8005, init: 0xFFFF, byte-order: little}
  - scrambler: pn9
  - filler: {bytes: 0B, multiple: 16}
  - code: {code: "13,17", termination: truncated}
  - interleaver: {pattern: table 15 11 7 3 14 10 6 2 13 9 5 1 12 8 4 0, item-bits: 2}
  - marker: D391D391

version: 2
description: Inmarsat Classic Aero, the P channel at 10,500 bits a second
modulation: oqpsk
symbol-rate: 5250
rolloff: 1
frame-size: 10
stages:
  - crc: {name: x25, keep: true}
  - group: 26
  - lsb-first
  - scrambler: lfsr 0xc001 000100110001101
  - code: {code: "133,171", termination: stream}
  - interleaver: linear 64x27
  - interleaver: block 78x64
  - filler: {bits: 194, place: start}
  # Each rail carries E15AE893.
  - marker: FC0333CCFCC0C30F

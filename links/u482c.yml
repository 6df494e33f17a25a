version: 2
description: GomSpace's NanoCom U482C, as on GOMX-1 and AISAT
modulation: afsk
symbol-rate: 4800
subcarrier: 3600
# The most that the length field can count with the code on. Without it, frames have up to 223 bytes.
frame-size: 94
stages:
  - rs: {basis: conventional, if-flag: 0x400}
  - scrambler: {sequence: ccsds, if-flag: 0x200}
  - filler: {bytes: "00", if-flag: 0x100}
  - code: {code: "133,171", termination: truncated, if-flag: 0x100}
  - length: {code: golay, count-bits: 8}
  - marker: C3AA6655

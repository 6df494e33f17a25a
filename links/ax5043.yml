version: 2
description: The FEC mode of the AX5043 radio, as on CAPE-3
modulation: nrz
symbol-rate: 1200
frame-size: 200
stages:
  - crc: {poly: 0x8005, init: 0xFFFF, xor: 0xFFFF, reflected: true}
  - hdlc: {flags-at: 1}
  - code: "~23,35"
  - interleaver: block 4x4

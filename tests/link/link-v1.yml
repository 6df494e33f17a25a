# Every key of version 1, none with its default. Later releases must read it unchanged.
version: 1
description: Estévez's test link
modulation: qpsk
symbol-rate: 12.5k
rolloff: 0.5
swap-iq: true
code: [~133, 171]
puncture: dvb-3/4
differential: yes
marker: 0123456789AB
marker-in-frame: true
scrambler: 0x55aa
rs: conventional
rs-parity: 16
rs-field: 0x11d
rs-first-root: 0
rs-primitive: 7
interleave: 2
frame-size: 200
crc: on
keep-parity: true

version: 1
description: DVB-S, at any symbol rate and code rate
modulation: qpsk
symbol-rate: 1000000
rolloff: 0.35
code: dvb
framing: dvb
marker: 47
marker-in-frame: true
scrambler: dvb
rs: conventional
rs-parity: 16
rs-field: 0x11d
rs-first-root: 0
rs-primitive: 1
frame-size: 188

version: 1
description: FengYun-3C, AHRPT; 3A and 3B send 2.8 Mbaud
modulation: qpsk
symbol-rate: 2600000
rolloff: 0.5
code: dvb
puncture: dvb-3/4
encoders: 2
differential: true
interleave: 4

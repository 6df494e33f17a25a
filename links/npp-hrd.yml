version: 1
description: Suomi NPP, HRD
modulation: qpsk
symbol-rate: 15000000
rolloff: 0.5
code: dvb
differential: true
interleave: 4

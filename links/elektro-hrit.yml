version: 1
description: Elektro-L, HRIT
modulation: oqpsk
symbol-rate: 1150000
rolloff: 0.5
code: dvb
interleave: 4

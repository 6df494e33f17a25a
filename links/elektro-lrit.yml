version: 1
description: Elektro-L, LRIT
modulation: bpsk
symbol-rate: 294000
rolloff: 0.5
code: dvb
interleave: 4

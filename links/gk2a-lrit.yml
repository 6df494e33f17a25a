version: 1
description: GEO-KOMPSAT-2A, LRIT
modulation: bpsk
symbol-rate: 128000
rolloff: 0.5
code: dvb
interleave: 4

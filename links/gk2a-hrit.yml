version: 1
description: GEO-KOMPSAT-2A, HRIT
modulation: qpsk
symbol-rate: 3000000
rolloff: 0.5
code: dvb
interleave: 4

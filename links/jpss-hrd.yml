version: 1
description: NOAA-21 and later JPSS satellites, HRD
modulation: oqpsk
symbol-rate: 25000000
rolloff: 0.5
code: dvb
differential: true
interleave: 5

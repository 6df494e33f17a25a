version: 1
description: GOES-R series, HRIT
modulation: bpsk
symbol-rate: 927000
rolloff: 0.5
code: dvb
differential: true
interleave: 4

version: 1
description: Meteor-M 2-3 and 2-4, interleaved LRPT at 80 kbaud
modulation: oqpsk
symbol-rate: 80000
rolloff: 0.5
bit-interleaver: convolutional 36x2048
interleaver-sync: 27
interleaver-sync-every: 72
code: dvb
differential: true
rs: conventional
interleave: 4

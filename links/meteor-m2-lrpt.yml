version: 1
description: Meteor-M 2, LRPT
modulation: qpsk
symbol-rate: 72000
rolloff: 0.5
code: dvb
rs: conventional
interleave: 4

version: 1
description: Meteor-M 2-3 and 2-4, LRPT at 72 kbaud
modulation: oqpsk
symbol-rate: 72000
rolloff: 0.5
code: dvb
differential: true
rs: conventional
interleave: 4

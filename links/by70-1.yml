version: 1
description: BY70-1
modulation: bpsk
symbol-rate: 9600
code: ccsds
differential: true
rs: conventional
frame-size: 114

version: 1
description: AAUSAT-4, which also sends 9600 baud
modulation: nrz
symbol-rate: 2400
framing: block
marker: 4F5A34435542
length-words: A6=31, 59=92
code: ccsds
rs: conventional
frame-size: 92

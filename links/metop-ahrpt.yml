version: 1
description: MetOp, AHRPT
modulation: qpsk
symbol-rate: 2333333
rolloff: 0.5
# With X = 171 and Y = 133, three steps send (I,Q) = (X1,Y1), (X3,Y2).
code: wifi
puncture: wifi-3/4
swap-iq: true
interleave: 4

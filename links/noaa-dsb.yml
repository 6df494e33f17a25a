version: 1
description: NOAA POES, direct sounder broadcast; nothing checks its frames
modulation: pm-biphase
symbol-rate: 8320
code: none
marker: EDE208
marker-in-frame: true
scrambler: none
rs: none
frame-size: 104

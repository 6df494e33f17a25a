version: 1
description: The Unified SPUTNIX Protocol, as from OrbiCraft-Zorkiy
modulation: nrz
symbol-rate: 9600
framing: block
marker: 5072F64B2D90B1F5
length-words: 719D83C953422DFA=48, 24C8D69C061778AF=223
code: ccsds
tail: false
frame-size: 223

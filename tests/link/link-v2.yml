version: 2
description: USP, in every spelling that a list of stages has
modulation: gmsk
symbol-rate: 9.6k
frame-size: 223
stages:
  - rs
  - Scrambler: lfsr 0x1a9 11111111
  - code: [171, ~133]
    termination: truncated
  - length:
      words: [719D83C953422DFA=48, 24C8D69C061778AF=223]
  - marker: {word: 0x5072F64B2D90B1F5, in_frame: no}

id: convcode_demodulator
label: Demodulator
category: '[Convolutional Coding]/Radio Links'
flags: [python]

parameters:
-   id: type
    label: Input Type
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [Complex (IQ), Float (audio)]
    hide: part
-   id: modulation
    label: Modulation
    dtype: enum
    default: bpsk
    options: [bpsk, qpsk, nrz, oqpsk, dbpsk, pm, pm-biphase, pm-subcarrier, afsk]  # generated: modulations
    option_labels: [BPSK, QPSK, NRZ (FSK), OQPSK, DBPSK, PM, PM-BIPHASE, PM-SUBCARRIER, AFSK (FSK)]
    option_attributes:
        samples: [complex, complex, float, complex, complex, complex, complex, complex, float]
        symbols: [float, complex, float, complex, float, float, float, float, float]
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '48000'
-   id: symbol_rate
    label: Symbol Rate
    dtype: real
    default: '9600'
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: subcarrier
    label: Subcarrier (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if modulation in ('pm-subcarrier', 'afsk') else 'all' }
-   id: code_rate
    label: Code Rate
    dtype: real
    default: '0.5'
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: ${ modulation.symbols }

asserts:
- ${ convcode.grc.builds() }

templates:
    imports: from gnuradio import convcode
    make: convcode.demodulator('${modulation}', ${sample_rate}, ${symbol_rate}, real_input=${ type == 'float' }, rolloff=${rolloff}, subcarrier=${ subcarrier if modulation in ('pm-subcarrier', 'afsk') else 0 }, code_rate=${code_rate})

documentation: |-
    Turns PSK, FSK or PM samples into soft symbols, with nothing to tune. It needs no AGC, DC blocker or resampler before it. It does no decoding: to go from samples to frames in one block, use the Receiver.

    Input: IQ with the carrier within half the symbol rate of the centre, or audio with the carrier anywhere. NRZ takes an FM discriminator's audio, or FSK as IQ. The level does not matter, and the symbol rate may be 2.5% off.

    Output: soft symbols; complex for QPSK and OQPSK. Polarity and QPSK rotation are left to the CCSDS Deframer, or to the Viterbi Decoder with auto-sync.

    Delay: some 15,000 symbols, which is 12.5 s at 1200 baud. The block looks that far ahead, so it loses no symbols while it locks. The delay varies with the sample rate, and is longer on a weak signal than on a strong, steady one. For low code rates, and for PM, it is up to 16 times as long. The last symbols come out when the input ends. When the flowgraph is stopped, a CCSDS Deframer after it still gets them. With a radio, the Receiver block gives its frames far sooner.

    Code Rate: the rate of the signal's code. Below 1/3 the block expects a weaker signal, and looks further ahead.

    A Function Probe can read locked, carrier_found, frequency_offset, measured_symbol_rate and esn0_db.

    Fixed at start, so that a slider or a chooser has no effect: Input Type, Modulation, Sample Rate, Symbol Rate, Roll-off, Subcarrier (Hz), Code Rate.

file_format: 1

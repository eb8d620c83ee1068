"""GNU Radio's stereo receiver with gr-rds: /usr/bin/python3 THIS CAPTURE RATE OFFSET_HZ

It throws its sound away, and prints how many RDS groups it read.
"""

import sys

import rds
from gnuradio import analog, blocks, digital, filter, gr
from gnuradio.filter import firdes

MULTIPLEX_RATE, RDS_RATE = 256_000, 19_000


def main(capture: str, rate: int, offset_hz: int) -> None:
    graph, groups = gr.top_block(), blocks.message_debug()
    channel = filter.freq_xlating_fir_filter_ccf(
        rate // MULTIPLEX_RATE, firdes.low_pass(1, rate, 115e3, 30e3), offset_hz, rate
    )
    stereo, decoder = analog.wfm_rcv_pll(MULTIPLEX_RATE, 8, 50e-6), rds.decoder(False, False)
    pairs = blocks.uchar_to_float(), blocks.stream_to_vector(gr.sizeof_float, 2)
    graph.connect(blocks.file_source(gr.sizeof_char, capture), *pairs, channel, stereo)
    for side in range(2):
        graph.connect((stereo, side), blocks.null_sink(gr.sizeof_float))

    pulse, bpsk = (
        firdes.root_raised_cosine(1, RDS_RATE, RDS_RATE / 8, 1, 151),
        digital.constellation_bpsk().base(),
    )
    graph.connect(
        channel,
        analog.quadrature_demod_cf(1),
        filter.freq_xlating_fir_filter_fcf(
            10, firdes.low_pass(1, MULTIPLEX_RATE, 7500, 5000), 57e3, MULTIPLEX_RATE
        ),
        filter.rational_resampler_ccc(RDS_RATE, MULTIPLEX_RATE // 10),
        filter.fir_filter_ccf(1, [a - b for a, b in zip(pulse, pulse[8:], strict=False)]),
        analog.agc_cc(2e-3, 0.585, 53),
        digital.symbol_sync_cc(digital.TED_ZERO_CROSSING, 16, 0.01, 1, 1, 0.1, 1, bpsk),
        digital.constellation_receiver_cb(bpsk, 0.06, -0.002, 0.002),
        digital.diff_decoder_bb(2),
        decoder,
    )
    graph.msg_connect(decoder, "out", groups, "store")
    graph.run()
    print(groups.num_messages())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))

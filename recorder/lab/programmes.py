"""Made-up radio programmes with known edges: what the edge scorers learn from."""

from typing import NamedTuple

import numpy as np

from recorder.dsp.units import RATE, Floats
from recorder.lab.desks import Desk, Playout, TrueEdge
from recorder.lab.stock import Stock
from recorder.lab.transmitter import transmit


class Programme(NamedTuple):
    samples: Floats
    songs: list[tuple[TrueEdge, TrueEdge]]  # the first may begin, and the last end, outside it


def make_programme(stock: Stock, length_s: float) -> Programme:
    desk: Desk
    rng, style = stock.rng, stock.rng.random()
    if style < 0.58:
        desk, ratio = Playout(stock), rng.uniform(2.7, 6)
    elif style < 0.85:
        desk, ratio = Desk(stock), rng.uniform(1, 4)
    else:
        desk, ratio = Desk(stock, classical=True), rng.uniform(1, 1.6)
    skip_s = rng.uniform(0, 60)  # the recorder may be started at any moment
    while desk.now_s < skip_s + length_s:
        desk.play_song()
    samples = np.zeros(int((desk.now_s + 10) * RATE), np.float32)
    for at_s, track in desk.tracks:
        part = samples[int(at_s * RATE) :][: len(track)]
        part += track[: len(part)]
    samples = samples[int(skip_s * RATE) :][: int(length_s * RATE)]
    songs = [(start.earlier(skip_s), end.earlier(skip_s)) for start, end in desk.songs]
    return Programme(transmit(samples, rng, ratio, desk.hiss_db), songs)

"""One pass over a song's sound, for its fingerprint, loudness and chorus. It holds no sound."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from recorder.capture.mono import Downmix
from recorder.dsp.chorus import Semitones, structure_of
from recorder.dsp.loudness import Meter
from recorder.dsp.peaks import PeakFinder, Peaks, find_peaks
from recorder.dsp.units import RATE, Floats, Pcm
from recorder.library.takes import Take

# A chorus comes round well within this, and the search grows with the square of the length.
CHORUS_SEARCH_S = 480
STEP_S = 2  # a whole reel at once would take 20 MB of working memory


class Heard(NamedTuple):
    peaks: Peaks
    treble: Floats
    meter: Meter
    semitones: Floats

    def chorus_columns(self) -> dict[str, float]:
        try:
            chorus = structure_of(self.semitones).chorus()
        except np.linalg.LinAlgError:  # no sound is so odd that its song should be lost for this
            return {}
        if chorus is None:
            return {}
        return {"chorus_start_s": round(chorus.start_s, 2), "chorus_end_s": round(chorus.end_s, 2)}


class Hearing:
    def __init__(self, take: Take) -> None:
        self._step = take.sample(STEP_S)
        self._downmix = _downmix(take)
        self._meter = Meter(take.rate, take.channels)
        self._finder, self._semitones = PeakFinder(), Semitones()
        self._count = 0

    def push(self, block: Pcm) -> None:
        for at in range(0, len(block), self._step):
            self._meter.push(part := block[at : at + self._step])
            self._push_mono(self._downmix.push(part))

    def finish(self) -> Heard:
        self._push_mono(self._downmix.finish())
        return Heard(*self._finder.finish(), self._meter, self._semitones.finish())

    def _push_mono(self, mono: Floats) -> None:
        self._finder.push(mono)
        if self._count < CHORUS_SEARCH_S * RATE:
            self._semitones.push(mono)
        self._count += len(mono)


def peaks_of(take: Take, blocks: Iterable[Pcm]) -> Peaks:
    """The same peaks as `hear` gives, without the rest of its work."""
    downmix = _downmix(take)

    def mono() -> Iterator[Floats]:
        yield from map(downmix.push, blocks)
        yield downmix.finish()

    return find_peaks(mono())


def hear(take: Take, blocks: Iterable[Pcm]) -> Heard:
    hearing = Hearing(take)
    for block in blocks:
        hearing.push(block)
    return hearing.finish()


def _downmix(take: Take) -> Downmix:
    return Downmix(take.rate, take.channels, keep_hum=True)  # hum lies below the peaks

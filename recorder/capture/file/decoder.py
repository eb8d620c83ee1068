"""Decodes a recording's containers one after another, and keeps count of their flaws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from recorder.capture.decode import Converter, Flaw, batches
from recorder.capture.source import BLOCK_S
from recorder.dsp.units import Pcm


class Decoder:
    """All that it gives has the rate and the channel count of the first."""

    def __init__(self, name: str) -> None:
        self.rate = 0  # known once the first block is out
        self.damaged_at_s: float | None = None
        self.jumped_at_s: float | None = None  # where timestamps leapt over no damage
        self._name = name
        self._converter: Converter | None = None
        self._filled_s = 0.0

    def blocks(self, container: Any, *, gain: float = 1.0) -> Iterator[Pcm]:
        """`gain` is for floating-point PCM."""
        for batch in batches(container, self._name, gain=gain):
            if not isinstance(batch, Flaw):
                self._converter = self._converter or Converter(batch)
                self.rate = self._converter.rate
                yield from self._converter.push(batch)
            elif batch.damaged:
                self.note_damage()
                yield from self._fill(batch.jump_s)
            elif self.jumped_at_s is None:
                self.jumped_at_s = self._place_s()
        if self._converter:
            yield from self._converter.flush()

    def note_damage(self) -> None:
        if self.damaged_at_s is None:
            self.damaged_at_s = self._place_s()

    def _place_s(self) -> float:
        return self._converter.duration_s + self._filled_s if self._converter else 0.0

    def _fill(self, duration_s: float) -> Iterator[Pcm]:
        """Silence in place of lost sound, so that what follows keeps its time."""
        if self._converter:
            self._filled_s += duration_s
            left, step = round(duration_s * self.rate), round(BLOCK_S * self.rate)
            for start in range(0, left, step):
                yield np.zeros((min(step, left - start), self._converter.channels), np.int16)

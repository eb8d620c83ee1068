"""What the classifier says of each 0.5 s frame."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recorder.dsp.units import Floats, Ints

CLASSES = ("speech", "music", "speech_over_music", "noise", "silence")
SPEECH, MUSIC, SPEECH_OVER_MUSIC, NOISE, SILENCE = range(len(CLASSES))


class Detail(NamedTuple):
    """What the `radio` model also notes, for telling one song from the next."""

    classical: Floats  # (frames,): the probability that the music is classical
    timbre: Floats  # (frames, values): the mean, then the spread, of band levels and cepstra
    notes: Floats  # (frames, steps, bins): whitened spectra of unit length
    onsets: Floats  # (frames, windows): how sharply the sound rises
    texture: Floats  # (frames, windows, values): levels, cepstra, and how steady the notes are


class Words(NamedTuple):
    """Frames in 16-bit words: what `paper-fixed` computes, and what the paper's cutter reads."""

    probabilities: Ints  # Q15
    level_db: Ints  # Q8


@dataclass(frozen=True)
class Frames:
    """Consecutive frames, possibly none."""

    probabilities: Floats  # (frames, classes)
    level_db: Floats  # (frames, windows): the level of every 20 ms, in dB of full scale
    detail: Detail | None = None
    words: Words | None = None  # from `paper-fixed`, whose floats are only copies of these

    def __len__(self) -> int:
        return len(self.probabilities)

    @property
    def labels(self) -> list[str]:
        return [CLASSES[index] for index in self.probabilities.argmax(axis=1)]

    def part(self, first: int, last: int | None) -> Frames:
        rows = slice(first, last)
        detail = self.detail and Detail(*(array[rows] for array in self.detail))
        return Frames(self.probabilities[rows], self.level_db[rows], detail)

    @staticmethod
    def join(parts: list[Frames]) -> Frames:
        """At least one part must be given."""
        parts = [part for part in parts if len(part)] or parts[:1]
        details = [part.detail for part in parts if part.detail]
        return Frames(
            np.concatenate([part.probabilities for part in parts]),
            np.concatenate([part.level_db for part in parts]),
            Detail(*map(np.concatenate, zip(*details, strict=True))) if details else None,
        )

"""What the classifier says of each 0.5 s frame."""

from __future__ import annotations

from dataclasses import dataclass

from recorder.dsp.units import Floats

CLASSES = ("speech", "music", "speech_over_music", "noise", "silence")
SPEECH, MUSIC, SPEECH_OVER_MUSIC, NOISE, SILENCE = range(len(CLASSES))


@dataclass(frozen=True)
class Frames:
    """Consecutive frames, possibly none."""

    probabilities: Floats  # (frames, classes)
    level_db: Floats  # (frames, windows): the level of every 20 ms, in dB of full scale

    def __len__(self) -> int:
        return len(self.probabilities)

    @property
    def labels(self) -> list[str]:
        return [CLASSES[index] for index in self.probabilities.argmax(axis=1)]

"""Writes a span of a station's air as an ordinary audio file."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recorder.dsp.units import Pcm
from recorder.errors import RecorderError
from recorder.library import takes
from recorder.library.audiofile import resampled, write_audio
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.tape.reels import tape_end
from recorder.tape.sound import available, read_sound

WAV_BYTES = 2**32 - 1000  # its header counts no further


class Run(NamedTuple):
    """Samples that follow one another on the tape and by the clock."""

    take: Take
    start: int
    end: int
    started_at: float

    @property
    def duration_s(self) -> float:
        return (self.end - self.start) / self.take.rate


def runs(library: Library, station: str, since: float, until: float) -> list[Run]:
    """All that can still be heard of a span of time, in the order of the air."""
    found = []
    # A recording that was split twice has two takes of the same air.
    latest = {take.origin or take.id: take for take in takes.of_station(library, station)}
    for take in latest.values():
        decided = takes.decided(library, take)
        marks = [
            *takes.marks(library, take),
            (max(decided, tape_end(library.root, take, decided)), 0),
        ]
        for (first, at), (last, _) in pairwise(marks):
            start, end = (first + take.sample(time - at) for time in (since, until))
            if (start := max(start, first)) < (end := min(end, last)):
                for low, high in available(library, take, start, end):
                    found.append(Run(take, low, high, at + (low - first) / take.rate))
    return found


def write(library: Library, parts: Sequence[Run], path: Path) -> None:
    """One after another, in the format of the extension, at their highest rate and channels."""
    rate = max(part.take.rate for part in parts)
    channels = max(part.take.channels for part in parts)
    format = path.suffix[1:].lower()
    if format == "wav" and 2 * rate * channels * sum(p.duration_s for p in parts) > WAV_BYTES:
        raise RecorderError("That is more than a WAV file can hold. Write FLAC instead.")

    def blocks() -> Iterator[Pcm]:
        for take, start, end, _ in parts:
            sound = read_sound(library, take, start, end)
            for block in resampled(sound, rate / take.rate, take.channels):
                yield block[:, np.arange(channels) % take.channels]

    write_audio(path, format, rate, channels, blocks())

"""Two things that recorders and editors do to WAV files."""

import os
import re
from array import array
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from recorder.dsp.units import Floats

MAX_CHUNKS = 100  # before the sound; real files have a handful
# A peak this many times higher than nearly all the others is a glitch, and must not set the gain.
USUAL_SHARE, GLITCH = 0.99, 4.0


def understates_length(file: BinaryIO) -> bool:
    """Whether `file` is a WAV in which sound follows where the header says that it ends.

    Recorders that crash or pass 4 GB leave such files. Always reading to the end would instead
    play the tags that follow the sound in a good file.
    """
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if not re.fullmatch(rb"RIFF....WAVE", file.read(12), re.DOTALL):
        return False
    for _ in range(MAX_CHUNKS):
        header = file.read(8)
        length = int.from_bytes(header[4:], "little")
        end = file.seek(length + length % 2, os.SEEK_CUR)
        if header.startswith(b"data"):
            header = file.read(8)
            fits = end + int.from_bytes(header[4:], "little") <= size
            tags = header.startswith((b"ID3", b"TAG")) or (fits and re.match(rb"[\w ]{4}", header))
            return len(header) == 8 and not tags
    return False


def fitting_gain(pieces: Iterable[Floats]) -> float:
    """What brings floating-point sound that goes over full scale back within it."""
    peaks = np.array(
        array("d", (np.abs(each).max(initial=0, where=np.isfinite(each)) for each in pieces))
    )
    if not len(peaks):
        return 1.0
    usual = np.quantile(peaks, USUAL_SHARE, method="lower")
    return 1 / float(peaks[peaks / GLITCH <= usual].max(initial=1.0))

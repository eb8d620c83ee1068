"""Audacity label tracks: a line for each span, holding its start, its end and its text."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from recorder.errors import RecorderError
from recorder.frames import CLASSES
from recorder.textfile import read_text

# The words that a label, or a folder of audio, may be named by, and the class of each.
CLASS_OF = {name: name for name in CLASSES} | {
    "song": "music",
    "pop": "music",
    "instrumental": "music",
    "classical": "music",
    "talk": "speech",
    "talk_over_music": "speech_over_music",
    "applause": "noise",
    "static": "noise",
}
LONGEST_S = 1e7  # months: a later time is a slip of the keyboard


class Label(NamedTuple):
    start_s: float
    end_s: float
    word: str  # a key of CLASS_OF


def word_of(text: str) -> str | None:
    """The word that `text` spells. What follows a colon is the writer's own note."""
    word = re.sub(r"[\s_-]+", "_", text.partition(":")[0].strip().strip("\"'").lower())
    return word if word in CLASS_OF else None


def read_labels(path: Path) -> list[Label]:
    """The spans, in order. Point labels and spectral selections say nothing of class."""
    labels = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip() or line.lstrip().startswith(("\\", "# ")):
            continue
        fields = line.split(maxsplit=2)
        try:
            # Audacity writes a decimal comma in some locales.
            start_s, end_s = (float(field.strip('"').replace(",", ".")) for field in fields[:2])
        except ValueError:
            start_s = end_s = math.nan
        if not 0 <= start_s <= end_s < LONGEST_S:
            raise RecorderError(
                f"{path}, line {number}: expected a start and a later end, in seconds, and a "
                f"label, with tabs between them; found {line[:60]!r}."
            )
        if start_s == end_s:
            continue
        text = "".join(fields[2:])
        if not (word := word_of(text)):
            raise RecorderError(
                f"{path}, line {number}: {text[:60]!r} is not a label that fmrec knows. "
                f"Use one of: {', '.join(CLASS_OF)}."
            )
        labels.append(Label(start_s, end_s, word))
    if not labels:
        raise RecorderError(f"{path} labels no span. Export it again, or remove it.")
    return sorted(labels)

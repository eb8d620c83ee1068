"""The corpus that the benchmarks read, and the tables that they print."""

import csv
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import soundfile

from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import at_rate

MUSIC = ("song", "instrumental", "classical")


class Corpus:
    """A folder of mono clips, whose `corpus.csv` gives each one's path, split, kind and seconds."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with (folder / "corpus.csv").open(encoding="utf-8", newline="") as file:
            self._rows = list(csv.DictReader(file))

    def clips(self, split: str, *kinds: str, least_s: float = 0) -> list[str]:
        rows = (row for row in self._rows if float(row["seconds"]) >= least_s)
        return [row["path"] for row in rows if row["split"] == split and row["kind"] in kinds]

    def read(self, path: str, length_s: float | None = None) -> Floats:
        """The clip, or its first `length_s`, at 16 kHz."""
        with soundfile.SoundFile(self.folder / path) as file:
            count = -1 if length_s is None else int(length_s * file.samplerate)
            return at_rate(file.read(count, dtype="float32"), file.samplerate, RATE)


def cpu_s(work: Callable[[], object], *, tries: int = 3) -> float:
    """The least CPU time that `work` takes, so that warming up doesn't count."""
    times = []
    for _ in range(tries):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown. A float is a share, and shows as a percentage."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.1%}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)

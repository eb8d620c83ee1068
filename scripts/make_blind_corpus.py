"""Make a corpus for the playout mixer, of music and voices that nothing was chosen on.

    make_blind_corpus.py CORPUS FOLDER

The download is about 1.6 GB. Only measure on it: once it has guided a choice, it is not blind.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

from fetch_training_audio import fetch_music

from recorder.capture.file import read_mono
from recorder.dsp.units import RATE

MUSIC = ("naev-data", "redeclipse-data", "widelands-data")
LONGEST_SONG_S = 330
KINDS = {
    ("radio", "speech"): "presenter",
    ("radio", "advert"): "spot",
    # The mixer makes three of a station's seven idents from these.
    ("dev", "speech"): "speech",
    ("dev", "instrumental"): "instrumental",
}

Clip = tuple[Path, str, float]  # with its kind and its seconds


def voices(corpus: Path) -> Iterator[Clip]:
    with (corpus / "corpus.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if kind := KINDS.get((row["split"], row["kind"])):
                yield corpus.resolve() / row["path"], kind, float(row["seconds"])


def songs(out: Path) -> Iterator[Clip]:
    for package in MUSIC:
        fetch_music(package, out)
    for path in sorted(out.glob("music/*.flac")):
        seconds = sum(map(len, read_mono(path))) / RATE
        if seconds <= LONGEST_SONG_S:
            yield path.relative_to(out), "song", seconds


def main(corpus: Path, out: Path) -> None:
    clips = [*voices(corpus), *songs(out)]
    with (out / "corpus.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["path", "kind", "seconds", "split"])
        table.writerows((*clip, "dev") for clip in clips)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))

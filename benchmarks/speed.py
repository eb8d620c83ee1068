"""Speed and memory beside the peers: python -m benchmarks.speed CORPUS RECORDING. Linux only.

Every figure is the CPU time or peak memory of a whole process, held to one core.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from benchmarks.corpus import Corpus, table
from recorder.dsp.units import RATE

FMREC = str(Path(sys.executable).with_name("fmrec"))
HOUR_S = 3_600
CLASSIFIERS = {
    "fmrec classify": [FMREC, "classify", "--json"],
    "FireRedVAD": [sys.executable, "-m", "benchmarks.peers", "firered"],
    "pyAudioAnalysis": [sys.executable, "-m", "benchmarks.peers", "pyaudioanalysis"],
}
DECODE = """
import sys, av, soxr
resampler = soxr.ResampleStream(44_100, 16_000, 1)
for frame in av.open(sys.argv[1]).decode(audio=0):
    samples = frame.to_ndarray()[0].astype("float32")
    resampler.resample_chunk((samples[0::2] + samples[1::2]) / 65_536)
"""
IMPORTS = "import sqlite3, typer, typer.rich_utils, rich.table"


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float
    printed: bytes


def cost(*command: str | Path, tries: int = 1) -> Cost:
    """Of the cheapest run. GNU time forks it, so that our own memory is not counted."""
    costs = []
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"HOME": home, "OMP_NUM_THREADS": "1"}
        for _ in range(tries):
            timed = ["/usr/bin/time", "-o", f"{home}/peak", "-f", "%M", *command]
            before = os.times()
            done = subprocess.run(timed, capture_output=True, env=environment)
            if done.returncode:
                sys.exit(done.stderr.decode())
            cpu_s = sum(os.times()[2:4]) - sum(before[2:4])
            costs.append(Cost(cpu_s, int(Path(home, "peak").read_text()) / 1e3, done.stdout))
    return min(costs)


def write_hours(recording: Path, path: Path, hours: float) -> Path:
    """The recording on a loop: a .wav as 16 kHz mono, anything else as it is."""
    samples, rate = soundfile.read(recording, dtype="int16", always_2d=True)
    if path.suffix == ".wav":
        samples, rate = soxr.resample(samples[:, :1].copy(), rate, RATE), RATE
    with soundfile.SoundFile(path, "w", rate, samples.shape[1], "PCM_16") as file:
        for second in range(0, round(hours * HOUR_S), 10):
            at = np.arange(second * rate, (second + 10) * rate)
            file.write(samples.take(at, axis=0, mode="wrap"))
    return path


def classifying(corpus: Corpus, recording: Path, folder: Path) -> None:
    clips: dict[Path, str] = {}
    for kind in ("speech", "music", "speech_over_music"):
        for clip in corpus.clips("radio", kind):
            clips[path := folder / f"clip-{len(clips)}.wav"] = kind
            soundfile.write(path, corpus.read(clip), RATE)
    hour, rows, ours_s = write_hours(recording, folder / "hour.wav", 1), [], 0.0
    for name, command in CLASSIFIERS.items():
        right: dict[str, list[bool]] = {kind: [] for kind in clips.values()}
        for kind, result in zip(
            clips.values(), json.loads(cost(*command, *clips).printed), strict=True
        ):
            word = "music" if kind == "music" else "speech"
            right[kind] += [label.startswith(word) for label in result["labels"]]
        shares = [
            float(np.mean(each)) for each in (right["speech"] + right["music"], *right.values())
        ]
        cpu_s = cost(*command, hour, tries=1 if ours_s else 3).cpu_s
        ours_s = ours_s or cpu_s
        rows.append([name, f"{cpu_s:.1f} s", f"{cpu_s / ours_s:.1f}", *shares])
    header = ["", "an hour", "ratio", "speech and music", "speech", "music", "speech over music"]
    table("Classifying 16 kHz WAV", header, rows)


def splitting(recording: Path, folder: Path) -> None:
    hour, tenth = (write_hours(recording, folder / f"{n}.flac", n) for n in (1, 0.1))
    _compare(
        "An hour of 44.1 kHz stereo FLAC",
        ("decoding and resampling", cost(sys.executable, "-c", DECODE, hour, tries=3)),
        ("split --dry-run", cost(FMREC, "split", hour, "--dry-run", tries=3)),
    )
    for command in (["split"], ["run", "--source"]):
        _compare(
            f"{command[0]}, saving the songs, on ten times the audio",
            ("6 minutes", cost(FMREC, *command, tenth)),
            ("60 minutes", cost(FMREC, *command, hour)),
        )


def starting() -> None:
    _compare(
        "Starting up",
        ("importing Typer, Rich and SQLite", cost(sys.executable, "-c", IMPORTS, tries=9)),
        ("fmrec --help", cost(FMREC, "--help", tries=9)),
        ("fmrec log", cost(FMREC, "log", tries=9)),
    )


def _compare(title: str, *runs: tuple[str, Cost]) -> None:
    first = runs[0][1]
    rows = [
        [
            name,
            f"{cpu_s:.2f} s",
            f"{cpu_s / first.cpu_s:.2f}",
            f"{mb:.0f} MB",
            f"{mb / first.peak_mb:.2f}",
        ]
        for name, (cpu_s, mb, _) in runs
    ]
    table(title, ["", "CPU", "ratio", "peak memory", "ratio"], rows)


def main() -> None:
    parts = ("classify", "split", "start")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds corpus.csv")
    parser.add_argument("recording", type=Path, help="radio, as 44.1 kHz stereo FLAC")
    parser.add_argument("--only", nargs="*", choices=parts, default=parts)
    args = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        if "classify" in args.only:
            classifying(Corpus(args.corpus), args.recording, Path(folder))
        if "split" in args.only:
            splitting(args.recording, Path(folder))
    if "start" in args.only:
        starting()


if __name__ == "__main__":
    main()

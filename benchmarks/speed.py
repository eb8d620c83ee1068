"""Speed and memory beside the peers: python -m benchmarks.speed CORPUS RECORDING. Linux only.

Every figure is the CPU time or peak memory of a whole process, held to one core.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from benchmarks.corpus import Corpus, table
from recorder.dsp.units import RATE

FMREC = str(Path(sys.executable).with_name("fmrec"))
HOUR_S = 3_600
LENGTHS_H = (0.5, 5)
CLASSIFIERS = {
    "fmrec classify": [FMREC, "classify", "--json"],
    "FireRedVAD": [sys.executable, "-m", "benchmarks.peers", "firered"],
    "pyAudioAnalysis": [sys.executable, "-m", "benchmarks.peers", "pyaudioanalysis"],
}
DECODE = """
import sys, soundfile, soxr
resampler = soxr.ResampleStream(44_100, 16_000, 1)
for block in soundfile.blocks(sys.argv[1], 44_100, dtype="float32"):
    resampler.resample_chunk((block[:, 0] + block[:, 1]) / 2)
"""
BARE_IMPORTS = "import sqlite3, typer"
IMPORTS = f"{BARE_IMPORTS}, typer.rich_utils, rich.table"

Commands = Mapping[str, Sequence[str | Path]]


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float
    printed: bytes


def cost(*command: str | Path) -> Cost:
    """GNU time forks it, so that our own memory is not counted."""
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"HOME": home, "OMP_NUM_THREADS": "1"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every try would compile its imports
        timed = ["/usr/bin/time", "-o", f"{home}/peak", "-f", "%M", *command]
        before_s = _children_cpu_s()
        done = subprocess.run(timed, capture_output=True, env=environment)
        if done.returncode:
            sys.exit(done.stderr.decode())
        peak_mb = int(Path(home, "peak").read_text()) / 1e3
        return Cost(_children_cpu_s() - before_s, peak_mb, done.stdout)


def cheapest(commands: Commands, tries: int) -> dict[str, Cost]:
    """They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[cost(*command) for command in commands.values()] for _ in range(tries)]
    return dict(zip(commands, map(min, zip(*rounds, strict=True)), strict=True))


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
    hour, rows = write_hours(recording, folder / "hour.wav", 1), []
    costs = cheapest({name: [*command, hour] for name, command in CLASSIFIERS.items()}, 3)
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
        cpu_s, ours_s = costs[name].cpu_s, costs["fmrec classify"].cpu_s
        rows.append([name, f"{cpu_s:.1f} s", f"{cpu_s / ours_s:.1f}", *shares])
    header = ["", "an hour", "ratio", "speech and music", "speech", "music", "speech over music"]
    table("Classifying 16 kHz WAV", header, rows)


def splitting(recording: Path, folder: Path) -> None:
    hour = write_hours(recording, folder / "hour.flac", 1)
    commands: Commands = {
        "decoding and resampling": [sys.executable, "-c", DECODE, hour],
        "split --dry-run": [FMREC, "split", hour, "--dry-run"],
    }
    _compare("An hour of 44.1 kHz stereo FLAC", commands, 3)


def scaling(recording: Path, folder: Path) -> None:
    files = {hours: write_hours(recording, folder / f"{hours}.flac", hours) for hours in LENGTHS_H}
    for words in (["split"], ["run", "--source"]):
        commands: Commands = {f"{hours} h": [FMREC, *words, path] for hours, path in files.items()}
        _compare(f"{words[0]}, saving the songs, on ten times the audio", commands, 1)


def starting() -> None:
    commands = {
        "importing Typer, Rich and SQLite": [sys.executable, "-c", IMPORTS],
        "importing only Typer and SQLite": [sys.executable, "-c", BARE_IMPORTS],
        "fmrec --help": [FMREC, "--help"],
        "fmrec log": [FMREC, "log"],
    }
    _compare("Starting up", commands, 9)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _compare(title: str, commands: Commands, tries: int) -> None:
    costs = cheapest(commands, tries)
    first = next(iter(costs.values()))
    rows = [
        [
            name,
            f"{cpu_s:.2f} s",
            f"{cpu_s / first.cpu_s:.2f}",
            f"{mb:.0f} MB",
            f"{mb / first.peak_mb:.2f}",
        ]
        for name, (cpu_s, mb, _) in costs.items()
    ]
    table(title, ["", "CPU", "ratio", "peak memory", "ratio"], rows)


def main() -> None:
    parts = ("classify", "split", "scale", "start")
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
        if "scale" in args.only:
            scaling(args.recording, Path(folder))
    if "start" in args.only:
        starting()


if __name__ == "__main__":
    main()

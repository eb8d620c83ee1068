"""Feeds days of programme through `fmrec run` at full speed, with faults, and checks the result.

The programme is the demo broadcast over and over, at varied levels. The recorder is killed and
stopped during the first twelfth; the rest is one process, whose use of memory must stay flat.
Linux only. Exits with 1 if a check fails.
"""

import argparse
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from recorder import resources
from recorder.dsp.units import Pcm
from recorder.library import airings, log, takes
from recorder.library.library import Library
from recorder.library.stations import read_statuses
from recorder.segment.profiles import default_profiles

FMREC = Path(sys.executable).with_name("fmrec")
SETTINGS = "library: library\nsource: '-'\ntape: {max_gb: 0.2, margin_days: 0.005}\n"
FAULT_SHARE = 0.15  # of the rounds of the broadcast
FOUND_SHARE = 0.9  # of a song that one row must cover
GROWTH = 1.05  # what "flat" allows the peak memory of the second half, against the first


class Usage(NamedTuple):
    hours: float
    memory_mb: float
    threads: int
    handles: int


class Soak:
    def __init__(self, folder: Path, rate: int, channels: int, model: str, seed: int) -> None:
        self.root, self.rate = folder / "library", rate
        self.chance = np.random.default_rng(seed)
        (folder / "config.yaml").write_text(
            f"{SETTINGS}rate: {rate}\nchannels: {channels}\nmodel: {model}\n"
            "keep: all\nlearn_idents: false\n"  # the same sound comes round again and again
        )
        self.command = [str(FMREC), "run", "--config", str(folder / "config.yaml")]
        self.messages = (folder / "messages.txt").open("ab")
        samples, native = soundfile.read(resources.DEMO / "broadcast.opus", dtype="int16")
        self.broadcast = soxr.resample(samples, native, rate)[:, :channels]
        rows = map(str.split, (resources.DEMO / "broadcast.txt").read_text().splitlines())
        self.truth = [(float(a), float(b)) for a, b, label in rows if label == "music"]
        self.played: list[list[tuple[float, float]]] = []  # the songs of each life
        self.heard_s: list[float] = []  # how much each life must have on tape
        self.usage: list[Usage] = []  # of the present life
        self.faults: Counter[str] = Counter()
        self.deleted: set[int] = set()
        self.total_s = 0.0
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(self.command, stdin=subprocess.PIPE, stderr=self.messages)
        self.life_s, self.usage = 0.0, []
        self.played.append([])

    def end(self, number: signal.Signals | None) -> None:
        assert self.process.stdin
        if number:
            wait_for(lambda: self.taped_s() > 1)
            self.heard_s.append(self.taped_s() - 2)
            self.process.send_signal(number)
        else:
            self.heard_s.append(self.life_s - 0.001)
        self.process.stdin.close()
        if self.process.wait() and number != signal.SIGKILL:
            sys.exit(f"The recorder exited with {self.process.returncode}; see messages.txt.")

    def taped_s(self) -> float:
        return sum(s.take_s for s in read_statuses(self.root) if s.pid == self.process.pid)

    def play(self, samples: Pcm) -> None:
        assert self.process.stdin
        self.process.stdin.write(samples.astype("<i2").tobytes())
        self.process.stdin.flush()
        self.life_s += len(samples) / self.rate
        self.total_s += len(samples) / self.rate
        proc = Path(f"/proc/{self.process.pid}")
        status = dict(line.split(":", 1) for line in (proc / "status").read_text().splitlines())
        memory_mb, handles = int(status["VmRSS"].split()[0]) / 1e3, list((proc / "fd").iterdir())
        self.usage.append(
            Usage(self.total_s / 3600, memory_mb, int(status["Threads"]), len(handles))
        )

    def round(self) -> None:
        self.played[-1] += [(self.life_s + start, self.life_s + end) for start, end in self.truth]
        self.play(self.broadcast * self.chance.uniform(0.3, 1.0))

    def unbroken_music(self, seconds: float) -> None:
        start_s, end_s = self.truth[-1]
        loop = self.broadcast[round((start_s + 5) * self.rate) : round((end_s - 20) * self.rate)]
        for _ in range(round(seconds * self.rate / len(loop))):
            self.play(loop)
        self.play(self.broadcast[round(end_s * self.rate) :])
        self.faults[f"{seconds / 3600:.2g} h of unbroken music"] += 1

    def fault(self, kind: str) -> None:
        self.faults[kind] += 1
        pid, unlimited = self.process.pid, resource.RLIM_INFINITY
        shape = (300 * self.rate, self.broadcast.shape[1])
        match kind:
            case "SIGKILL" | "SIGTERM":
                self.end(signal.Signals[kind])
                self.start()
            case "writes refused":
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (20_000, unlimited))
                time.sleep(1.5)
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
            case "log locked":
                with Library(self.root) as library, library.transaction():
                    time.sleep(1)
            case "process frozen":
                self.process.send_signal(signal.SIGSTOP)
                time.sleep(0.5)
                self.process.send_signal(signal.SIGCONT)
            case "song deleted":
                with Library(self.root) as library:
                    for song in airings.all_copies(library)[-1:]:
                        self.deleted.add(song.id)
                        (self.root / str(song.file)).unlink(missing_ok=True)
            case "cable out":
                self.play(np.zeros(shape, np.int16))
            case "static":
                self.play(self.chance.normal(0, 3000, shape).astype(np.int16))

    def run(self, hours: float) -> None:
        mild = [
            "writes refused",
            "log locked",
            "process frozen",
            "song deleted",
            "cable out",
            "static",
        ]
        music_due = True
        while self.total_s < hours * 3600:
            self.round()
            done = self.total_s / 3600 / hours
            if done < 1 / 12:
                if self.chance.random() < 0.4:
                    self.fault(str(self.chance.choice(["SIGKILL", "SIGKILL", "SIGTERM"])))
            elif music_due and done > 1 / 6:
                music_due = False
                self.unbroken_music(hours * 3600 / 8)
            elif self.chance.random() < FAULT_SHARE:
                self.fault(str(self.chance.choice(mild)))
            print(f"{self.total_s / 3600:5.1f} h", end="\r", file=sys.stderr)
        self.end(None)


def wait_for(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("The recorder hangs; see messages.txt.")
        time.sleep(0.05)


def check_usage(usage: list[Usage]) -> dict[str, bool]:
    print("hours        peak MB  threads  handles")
    for part in np.array_split(np.array(usage), min(8, len(usage))):
        _, memory_mb, threads, handles = part.max(axis=0)
        hours = f"{part[0, 0]:4.1f} to {part[-1, 0]:4.1f}"
        print(f"{hours} {memory_mb:7.1f} {threads:8.0f} {handles:8.0f}")
    early, late = (half.max(axis=0) for half in np.array_split(np.array(usage), 2))
    return {
        "memory is flat": late[1] <= GROWTH * early[1],
        "threads are flat": late[2] <= early[2],
        "handles are flat": late[3] <= early[3] + 3,  # a song and reels are open at times
    }


def check_library(soak: Soak) -> dict[str, bool]:
    with Library(soak.root) as library:
        rows, unfinished = list(log.entries(library)), takes.unfinished(library)
    lives = [[row for row in rows if row.take_id == n] for n in sorted({r.take_id for r in rows})]
    profiles = default_profiles().values()
    shortest_s = max(profile.min_song_s for profile in profiles) + 5
    found: Counter[int] = Counter()
    all_heard = True
    for life, played, heard_s in zip(lives, soak.played, soak.heard_s, strict=True):
        all_heard &= (taped_s := life[-1].end_sample / soak.rate) >= heard_s
        kept = [(r.start_sample, r.end_sample) for r in life if r.status != "rejected"]
        spans = np.reshape(kept, (-1, 2)) / soak.rate
        for start_s, end_s in ((start_s, min(end_s, taped_s)) for start_s, end_s in played):
            if end_s - start_s >= shortest_s:
                shared_s = np.minimum(spans[:, 1], end_s) - np.maximum(spans[:, 0], start_s)
                found[int((shared_s >= FOUND_SHARE * (end_s - start_s)).sum())] += 1
    print(f"{found.total()} songs played, {found[1]} found once, {found[0]} lost")
    songs = [row for row in rows if row.file and row.id not in soak.deleted]
    files = {path for path in (soak.root / "songs").rglob("*") if path.is_file()}
    longest_s = max(profile.max_song_s for profile in profiles)
    return {
        "all that was heard is in the log": all_heard and not unfinished,
        "every song is there once": found[1] == found.total() > 0,
        "the log agrees with the disk": files == {song.path for song in songs},
        "every file decodes": all(
            sum(map(len, soundfile.blocks(song.path, 1 << 20, dtype="int16")))
            == round(song.duration_s * soak.rate)
            for song in songs
        ),
        "no piece is too long": all(song.duration_s <= longest_s for song in songs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=48)
    parser.add_argument("--rate", type=int, default=44_100)
    parser.add_argument("--channels", type=int, choices=(1, 2), default=2)
    parser.add_argument("--model", default="radio")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder to leave the library in")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if given.keep:
            given.keep.mkdir(parents=True)
        soak = Soak(
            given.keep or Path(scratch), given.rate, given.channels, given.model, given.seed
        )
        try:
            soak.run(given.hours)
        finally:
            soak.process.kill()
        print("faults:", ", ".join(f"{kind} ({count})" for kind, count in soak.faults.items()))
        checks = check_usage(soak.usage) | check_library(soak)
    for name, passed in checks.items():
        print("ok    " if passed else "FAILED", name)
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()

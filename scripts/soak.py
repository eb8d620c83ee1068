"""Feeds days of programme through `fmrec run` at full speed, with faults, and checks the result.

The settings are the defaults, but for a small tape. The recorder is killed and stopped during the
first twelfth; the rest is one process, whose use of memory must stay flat after the first third.
Linux only. Exits with 1 if a check fails.
"""

import argparse
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from soak_programme import Programme, loop
from soak_usage import Usage, check_usage, print_hours, usage_of

from recorder.dsp.units import RATE, Floats
from recorder.library import log, takes
from recorder.library.library import Library
from recorder.library.log import Entry
from recorder.library.stations import read_statuses
from recorder.segment.profiles import default_profiles

FMREC = Path(sys.executable).with_name("fmrec")
SETTINGS = "library: library\nsource: '-'\ntape: {max_gb: 0.2, margin_days: 0.005}\n"
# Shares of the run. The unbroken music lasts for a twelfth, so it is over before the warm-up is.
KILLS_UNTIL, MUSIC_FROM, WARM_FROM = 1 / 12, 1 / 6, 1 / 3
KILL_SHARE, FAULT_SHARE = 0.2, 0.08  # of the songs, those that one follows
KILLS = ("SIGKILL", "SIGKILL", "SIGTERM")
FAULTS = ("writes refused", "log locked", "process frozen", "song deleted", "cable out", "static")
FOUND_SHARE = 0.9  # of an airing that one row must cover


class Airing(NamedTuple):
    song: int
    start_s: float  # in its recorder's life
    end_s: float


class Soak:
    def __init__(self, folder: Path, rate: int, channels: int, model: str, seed: int) -> None:
        self.root, self.rate, self.channels = folder / "library", rate, channels
        self.chance, self.programme = np.random.default_rng(seed), Programme(seed)
        (folder / "config.yaml").write_text(
            f"{SETTINGS}rate: {rate}\nchannels: {channels}\nmodel: {model}\n"
        )
        self.command = [str(FMREC), "run", "--config", str(folder / "config.yaml")]
        # Or the user's own recorder would remember this library, and miss it once it is deleted.
        self.environment = os.environ | {"XDG_STATE_HOME": str(folder.absolute() / "state")}
        self.messages = folder / "messages.txt"
        self.played: list[list[Airing]] = []  # in each life
        self.heard_s: list[float] = []  # how much each life must have on tape
        self.usage: list[Usage] = []  # of the present life
        self.faults: Counter[str] = Counter()
        self.deleted: set[int] = set()  # rows
        self.total_s = 0.0
        self.start()

    def start(self) -> None:
        with self.messages.open("ab") as messages:
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.PIPE, stderr=messages, env=self.environment
            )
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

    def play(self, mono: Floats) -> None:
        assert self.process.stdin
        samples = soxr.resample(mono, RATE, self.rate) if self.rate != RATE else mono
        levels = np.array([32_767, 26_000][: self.channels], np.float32)
        pcm = np.outer(samples.clip(-1, 1), levels).astype("<i2")
        self.process.stdin.write(pcm.tobytes())
        self.process.stdin.flush()
        self.life_s += len(pcm) / self.rate
        self.total_s += len(pcm) / self.rate
        self.usage.append(usage_of(self.process.pid, self.total_s / 3600))

    def play_song(self) -> None:
        item = self.programme.next_item()
        airing = Airing(item.song, self.life_s + item.start_s, self.life_s + item.end_s)
        self.played[-1].append(airing)
        self.play(item.samples)

    def unbroken_music(self, seconds: float) -> None:
        music = loop()
        for _ in range(round(seconds * RATE / len(music))):
            self.play(music)
        self.play(self.programme.link())
        self.faults[f"{seconds / 3600:.2g} h of unbroken music"] += 1

    def fault(self, kind: str) -> None:
        self.faults[kind] += 1
        pid, unlimited = self.process.pid, resource.RLIM_INFINITY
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
                    songs = [row for row in log.entries(library, status="kept") if row.path]
                # Not the latest, which the recorder may not have listened to yet.
                for song in songs[-3:-2]:
                    self.deleted.add(song.id)
                    Path(str(song.path)).unlink(missing_ok=True)
            case "cable out":
                self.play(np.zeros(300 * RATE, np.float32))
            case "static":
                self.play(0.09 * self.chance.standard_normal(300 * RATE, np.float32))
                self.play(self.programme.link())

    def run(self, hours: float) -> None:
        music_due = True
        while self.total_s < hours * 3600:
            self.play_song()
            done = self.total_s / 3600 / hours
            if done < KILLS_UNTIL:
                if self.chance.random() < KILL_SHARE:
                    self.fault(str(self.chance.choice(KILLS)))
            elif music_due and done > MUSIC_FROM:
                music_due = False
                self.unbroken_music(hours * 3600 / 12)
            elif self.chance.random() < FAULT_SHARE:
                self.fault(str(self.chance.choice(FAULTS)))
            print(f"{self.total_s / 3600:5.1f} h", end="\r", file=sys.stderr)
        self.end(None)


def wait_for(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("The recorder hangs; see messages.txt.")
        time.sleep(0.05)


def check_library(soak: Soak) -> dict[str, bool]:
    with Library(soak.root) as library:
        rows, unfinished = list(log.entries(library)), takes.unfinished(library)
    lives = [[row for row in rows if row.take_id == n] for n in sorted({r.take_id for r in rows})]
    heard = [
        life[-1].end_sample / soak.rate >= heard_s
        for life, heard_s in zip(lives, soak.heard_s, strict=True)
    ]
    found = [
        pair
        for life, played in zip(lives, soak.played, strict=True)
        for pair in rows_of_airings(played, life, soak.rate)
    ]
    copies = [row for row in rows if row.path]
    files = {path for path in (soak.root / "songs").rglob("*") if path.is_file()}
    lost = {row.id for row in rows if row.missing} - soak.deleted
    longest_s = max(profile.max_song_s for profile in default_profiles().values())
    print(
        f"{len(found)} airings of {len({airing.song for airing, _ in found})} songs;"
        f" {len(copies)} files, {sum(bool(row.mend) for row in copies)} of them mended;"
        f" {sum(row.reason == 'ident' for row in rows)} idents trimmed off"
    )
    return {
        "all that was heard is in the log": all(heard) and not unfinished,
        "every airing is in the log once": is_each_logged_once(found),
        "every song has one id and one copy": has_each_one_copy(found, rows, soak.deleted),
        "the log agrees with the disk": files == {row.path for row in copies} and not lost,
        "every file decodes": all(map(decodes_whole, copies)),
        "no piece is too long": all(row.duration_s <= longest_s for row in copies),
        "the recorder reported no bug": "Traceback" not in soak.messages.read_text(),
    }


Found = list[tuple[Airing, list[Entry]]]


def rows_of_airings(played: list[Airing], life: list[Entry], rate: int) -> Found:
    """Each airing of which enough was taped to be a song, and the rows that hold it."""
    shortest_s = (
        max(profile.min_song_s for profile in default_profiles().values()) + 15
    )  # some is talk
    songs = [row for row in life if row.status != "rejected"]
    starts_s = np.array([row.start_sample / rate for row in songs])
    ends_s = np.array([row.end_sample / rate for row in songs])
    found: Found = []
    for airing in played:
        end_s = min(airing.end_s, life[-1].end_sample / rate)
        length_s = end_s - airing.start_s
        if length_s >= shortest_s:
            shared_s = np.minimum(ends_s, end_s) - np.maximum(starts_s, airing.start_s)
            holding = np.flatnonzero(shared_s >= FOUND_SHARE * length_s)
            found.append((airing, [songs[index] for index in holding]))
    return found


def is_each_logged_once(found: Found) -> bool:
    wrong = [(airing, rows) for airing, rows in found if len(rows) != 1]
    for airing, rows in wrong:
        print(f"{airing} is in {len(rows)} rows")
    return bool(found) and not wrong


def has_each_one_copy(found: Found, rows: list[Entry], deleted: set[int]) -> bool:
    """A song whose file was deleted may have none."""
    ids: defaultdict[int, set[int | None]] = defaultdict(set)
    for airing, its_rows in found:
        ids[airing.song].update(row.song_id for row in its_rows)
    owners = Counter(song_id for song_ids in ids.values() for song_id in song_ids)
    right = True
    for song, song_ids in ids.items():
        its_rows = [row for row in rows if row.song_id in song_ids]
        copies = sum(bool(row.path) for row in its_rows)
        least = 0 if any(row.id in deleted for row in its_rows) else 1
        has_own_id = [owners[song_id] for song_id in song_ids] == [1]
        if not (has_own_id and least <= copies <= 1):
            print(f"Song {song} has the ids {song_ids} and {copies} files")
            right = False
    return right


def decodes_whole(copy: Entry) -> bool:
    ends = (copy.as_json()["mend"] or {}).values()
    length_s = copy.duration_s + sum(end["added_s"] for end in ends)
    try:
        with soundfile.SoundFile(copy.path) as file:
            decoded_s = sum(map(len, file.blocks(1 << 20, dtype="int16"))) / file.samplerate
    except soundfile.LibsndfileError as error:
        print(f"{copy.path}: {error}")
        return False
    return abs(decoded_s - length_s) < 0.02  # the log rounds what a mend added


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
        print_hours(soak.usage)
        checks = check_usage(soak.usage, WARM_FROM * given.hours) | check_library(soak)
    for name, passed in checks.items():
        print("ok    " if passed else "FAILED", name)
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()

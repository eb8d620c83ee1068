"""What recording a 128 kb/s MP3 stream costs, beside streamripper. Linux only.

All the recorders hear one real Icecast on loopback, at once and in real time. Its titles change
exactly as each song starts and ends, which is the best case for a recorder that cuts by them.

python -m benchmarks.stream RECORDING [--older CHECKOUT]
"""

import argparse
import compileall
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from benchmarks.live import figure
from recorder.containers import open_container
from recorder.lab.evaluate import Times, grade
from recorder.lab.labels import read_labels
from recorder.library.presence import LOG_NAME
from tests.rigs import Icecast

BYTES_PER_S = 16_000
LEAD_S = 30  # of silence, in which the recorders start
TOLERANCE_S = 2.0
_FMREC = "from recorder.cli.main import main; main()"  # of the checkout that it is run in


class Recorder:
    def __init__(self, name: str, folder: Path, command: list[Any], checkout: Path) -> None:
        self.name, self.folder = name, folder
        self.process = subprocess.Popen(command, cwd=checkout, stdout=subprocess.DEVNULL)
        self.peak_mb = self.cpu_s = self.written = 0.0

    def is_at_work(self) -> bool:
        """Whether its log has a take that is not yet cut to its end, or a song to curate."""
        if not (self.folder / LOG_NAME).exists():  # streamripper
            return False
        sql = "SELECT 1 FROM takes WHERE NOT finished UNION SELECT 1 FROM todo WHERE step = 'new'"
        with closing(sqlite3.connect(self.folder / LOG_NAME)) as db:  # of any version
            return bool(db.execute(sql).fetchall())

    def stop(self) -> None:
        """Once the stream has ended. Its figures include starting, and saving every song."""
        while self.is_at_work():
            assert self.process.poll() is None, f"{self.name} has ended"
            time.sleep(1)
        self.peak_mb = figure(self.process.pid, "VmHWM") / 1e3
        self.process.send_signal(signal.SIGINT)
        _, self.process.returncode, usage = os.wait4(self.process.pid, 0)
        self.cpu_s, self.written = usage.ru_utime + usage.ru_stime, usage.ru_oublock * 512

    def files(self, pattern: str) -> list[Path]:
        return [path for path in self.folder.glob(pattern) if path.is_file()]


def encoded(recording: Path, path: Path) -> bytes:
    options = f"-af adelay={LEAD_S}s:all=1 -ar 44100 -ac 2 -b:a 128k -compression_level 9"
    options += " -write_xing 0 -id3v2_version 0"
    subprocess.run(["ffmpeg", "-v", "error", "-i", recording, *options.split(), path], check=True)
    return path.read_bytes()


def start(under: Path, url: str, name: str, checkout: Path, format: str | None) -> Recorder:
    folder = Path(tempfile.mkdtemp(dir=under))
    fmrec = [sys.executable, "-c", _FMREC, "run", "--source", url, "--library", folder]
    fmrec += ["--config", os.devnull, "--format", format or ""]
    ripper = ["streamripper", url, "-d", folder, "-s", "-k", "0", "--quiet"]
    return Recorder(name, folder, fmrec if format else ripper, checkout)


def announce(server: Any, songs: list[Times], began: float, length_s: float) -> None:
    titles = {0.0: "Test FM"} | {end_s: "Test FM" for _, end_s in songs}
    titles |= {start_s: f"Artist {n} - Title {n}" for n, (start_s, _) in enumerate(songs, 1)}
    for at_s, title in sorted(titles.items()):
        time.sleep(max(began + at_s - time.monotonic(), 0))
        server.set_title(title)
    time.sleep(max(began + length_s - time.monotonic(), 0))


def place_of(path: Path, sent: bytes) -> Times:
    """Where a file lies in the stream, by its own bytes."""
    with open_container(f"file:{path}") as container:
        packets = [bytes(packet) for packet in container.demux(audio=0)]
    before, after = (b"".join(half) for half in (packets[:200], packets[200:]))
    at = sent.index(after[: BYTES_PER_S * 10])
    return (at - len(before)) / BYTES_PER_S, (at + len(after)) / BYTES_PER_S


def row(recorder: Recorder, sent: bytes, songs: list[Times]) -> str:
    tape = sum(path.stat().st_size for path in recorder.files("tape/*/*"))
    # What is named after the station is no song, and streamripper's user would delete it.
    named = recorder.files("songs/**/*.mp3") or recorder.files("Artist*.mp3")
    cuts = [place_of(path, sent) for path in named]
    marks = Counter(mark for _, mark in grade(songs, cuts, TOLERANCE_S) if cuts)
    cells = (
        recorder.name,
        f"{recorder.written / len(sent):.2f}",
        f"{tape / len(sent):.2f}",
        f"{recorder.cpu_s:.1f} s",
        f"{recorder.peak_mb:.0f} MB",
        ", ".join(f"{count} {mark}" for mark, count in sorted(marks.items())),
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, help="with a label track of its songs beside it")
    parser.add_argument("--older", type=Path, help="another checkout, to run with flac")
    parser.add_argument("--under", type=Path, help="a folder on the disk to measure")
    parser.add_argument("--keep", action="store_true", help="leave what was recorded")
    given = parser.parse_args()
    labels = read_labels(given.recording.with_suffix(".txt"))
    songs = [(start + LEAD_S, end + LEAD_S) for start, end, word in labels if word == "song"]
    here = Path(__file__).parents[1]
    entrants = [("`original`", here, "original"), ("`flac`", here, "flac")]
    entrants += [("`flac`, older", given.older, "flac")] if given.older else []
    for _, checkout, _ in entrants:  # or compiling would count as recording
        compileall.compile_dir(checkout / "recorder", quiet=1)

    with ExitStack() as stack:
        folder = tempfile.mkdtemp(dir=given.under) if given.keep else None
        under = Path(folder or stack.enter_context(tempfile.TemporaryDirectory(dir=given.under)))
        sent = encoded(given.recording, under / "sent.mp3")
        server: Any = stack.enter_context(Icecast())  # type: ignore[no-untyped-call]
        server.FORMATS = {"mp3": ("-c:a", "copy", "-content_type", "audio/mpeg", "-f", "mp3")}
        encoder = server.play(under / "sent.mp3")
        began = time.monotonic()
        recorders = [start(under, server.url, *entrant) for entrant in entrants]
        recorders.append(start(under, server.url, "streamripper", here, None))
        for recorder in recorders:
            stack.callback(recorder.process.kill)
        announce(server, songs, began, len(sent) / BYTES_PER_S)
        encoder.wait()
        print("| | written | tape | CPU | memory | grades |\n|---|---|---|---|---|---|")
        with ThreadPoolExecutor(len(recorders)) as pool:  # or some would be left to run on
            list(pool.map(Recorder.stop, recorders))
        for recorder in recorders:
            print(row(recorder, sent, songs), flush=True)


if __name__ == "__main__":
    main()

"""What live recording costs, with the sound card's own process. Linux only.

python -m benchmarks.live RECORDING      plays it to `fmrec run` in real time
python -m benchmarks.live --card NAME    records whatever that input gives
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

from recorder.capture.file import FileSource
from recorder.capture.source import Block
from recorder.library.stations import read_statuses, watch

FMREC = Path(sys.executable).with_name("fmrec")
DAY_S = 86_400


def family(pid: int) -> list[int]:
    threads = Path(f"/proc/{pid}/task").glob("*/children")
    return [pid, *(int(child) for path in threads for child in path.read_text().split())]


def cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def figure(pid: int, name: str) -> int:
    return int(re.findall(rf"(?m)^{name}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


@contextmanager
def measured(root: Path, *flags: str) -> Iterator[subprocess.Popen[bytes]]:
    """`fmrec run`, once it has started. On leaving, stops it and prints what it has used since."""
    command = [str(FMREC), "run", "--library", str(root), "--config", os.devnull, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        try:
            while not read_statuses(root) and process.poll() is None:
                time.sleep(0.1)
            time.sleep(3)  # the card's process starts later
            before_s, began = {pid: cpu_s(pid) for pid in family(process.pid)}, time.monotonic()
            yield process
            elapsed_s = time.monotonic() - began
            for name, (pid, start_s) in zip(("recorder", "card"), before_s.items(), strict=False):
                share, peak_mb = (cpu_s(pid) - start_s) / elapsed_s, figure(pid, "VmHWM") / 1e3
                threads = figure(pid, "Threads")
                print(f"{name}: {share:.2%} of a core, {peak_mb:.0f} MB at most, {threads} threads")
        finally:
            process.terminate()
    report(root, sum(before_s.values()), elapsed_s)


def report(root: Path, starting_s: float, elapsed_s: float) -> None:
    """Once it has stopped, since songs are saved minutes after they air."""

    def per_day(size: float) -> str:
        return f"{size / elapsed_s * DAY_S / 1e9:.2f} GB a day"

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    share = (usage.ru_utime + usage.ru_stime - starting_s) / elapsed_s
    print(f"in all, with the songs that the stop saved: {share:.2%} of a core")
    print(f"{elapsed_s / 60:.0f} minutes; {read_statuses(root)[0].summary()}")
    print(f"written: {per_day(usage.ru_oublock * 512)}")
    for name in ("tape", "songs", "log.sqlite3"):
        files = [path for path in (root / name, *(root / name).rglob("*")) if path.is_file()]
        print(f"  {name}: {per_day(sum(path.stat().st_size for path in files))}")


def keep_watching(root: Path) -> None:
    while True:
        watch(root)
        time.sleep(1)


def play(recording: Path, root: Path, length_s: float) -> None:
    with closing(FileSource(recording).events()) as events:
        blocks = (event for event in events if isinstance(event, Block))
        first = next(blocks)
        flags = f"--source - --rate {first.rate} --channels {first.channels}"
        with measured(root, *flags.split()) as process:
            assert process.stdin
            began, played_s = time.monotonic(), 0.0
            for block in chain([first], blocks):
                played_s += block.duration_s
                time.sleep(max(began + played_s - time.monotonic(), 0))
                process.stdin.write(block.samples.tobytes())
                process.stdin.flush()
                if played_s >= length_s:
                    break


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("recording", type=Path, nargs="?")
    source.add_argument("--card", metavar="NAME")
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--under", type=Path, help="a folder on the disk to measure")
    parser.add_argument("--watched", action="store_true", help="as with the live view open")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.under) as folder:
        if given.watched:
            threading.Thread(target=keep_watching, args=[Path(folder)], daemon=True).start()
        if given.card:
            with measured(Path(folder), "--source", given.card):
                time.sleep(given.minutes * 60)
        else:
            play(given.recording, Path(folder), given.minutes * 60)


if __name__ == "__main__":
    main()

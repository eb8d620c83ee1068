"""What live recording costs: plays a recording to `fmrec run` in real time. Linux only."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from itertools import chain
from pathlib import Path

from recorder.capture.file import FileSource
from recorder.capture.source import Block
from recorder.library.stations import read_statuses

FMREC = Path(sys.executable).with_name("fmrec")
DAY_S = 86_400


def cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--under", type=Path, help="a folder on the disk to measure")
    given = parser.parse_args()
    events = FileSource(given.recording).events()
    with tempfile.TemporaryDirectory(dir=given.under) as folder, closing(events):
        root, blocks = Path(folder), (event for event in events if isinstance(event, Block))
        first = next(blocks)
        flags = f"--source - --rate {first.rate} --channels {first.channels} --config {os.devnull}"
        process = subprocess.Popen(
            [FMREC, "run", "--library", root, *flags.split()], stdin=subprocess.PIPE
        )
        assert process.stdin
        while not read_statuses(root) and process.poll() is None:
            time.sleep(0.1)
        start_up_s, began, played_s = cpu_s(process.pid), time.monotonic(), 0.0
        for block in chain([first], blocks):
            played_s += block.duration_s
            time.sleep(max(began + played_s - time.monotonic(), 0))
            process.stdin.write(block.samples.tobytes())
            process.stdin.flush()
            if played_s >= given.minutes * 60:
                break
        process.stdin.close()
        usage = os.wait4(process.pid, 0)[2]

        def per_day(size: float) -> str:
            return f"{size / played_s * DAY_S / 1e9:.2f} GB a day"

        print(f"{played_s / 60:.0f} minutes at {first.rate} Hz, {first.channels} channels")
        print(
            f"CPU after start-up: {(usage.ru_utime + usage.ru_stime - start_up_s) / played_s:.2%}"
        )
        print(f"peak memory: {usage.ru_maxrss / 1e3:.0f} MB")
        print(f"written: {per_day(usage.ru_oublock * 512)}")
        for name in ("tape", "songs", "log.sqlite3"):
            files = [path for path in (root / name, *(root / name).rglob("*")) if path.is_file()]
            print(f"  {name}: {per_day(sum(path.stat().st_size for path in files))}")


if __name__ == "__main__":
    main()

"""What the soak test's recorder uses as the hours of sound go by, and whether that stays flat."""

import os
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from recorder.capture.feed import QUEUE_BYTES
from recorder.dsp.units import Floats

GROWTH = 0.05  # the share of its memory that "flat" may gain over all the hours after the warm-up
LEAST_HOURS = 16  # over fewer, a slope says more of the songs that aired than of the recorder
# The limit in docs/measurements.md, and the capture queue, which only full speed keeps full.
MOST_MB = 250 + QUEUE_BYTES // 1_000_000


class Usage(NamedTuple):
    hours: float  # of sound played
    memory_mb: float  # resident
    peak_mb: float  # the most that has ever been
    threads: int
    handles: int
    cpu_s: float


def usage_of(pid: int, hours: float) -> Usage:
    proc = Path(f"/proc/{pid}")
    status = dict(line.split(":", 1) for line in (proc / "status").read_text().splitlines())
    user, system = (proc / "stat").read_text().rpartition(")")[2].split()[11:13]
    return Usage(
        hours,
        memory_mb=int(status["VmRSS"].split()[0]) / 1e3,
        peak_mb=int(status["VmHWM"].split()[0]) / 1e3,
        threads=int(status["Threads"]),
        handles=len(list((proc / "fd").iterdir())),
        cpu_s=(int(user) + int(system)) / os.sysconf("SC_CLK_TCK"),
    )


def print_hours(readings: list[Usage]) -> None:
    print("hour  MB: least  median  peak so far  threads  handles  CPU s")
    spent_s = 0.0
    for hour, group in groupby(readings, key=lambda reading: int(reading.hours)):
        _, memory_mb, peak_mb, threads, handles, cpu_s = np.array(list(group)).T
        print(
            f"{hour:4} {memory_mb.min():10.1f} {np.median(memory_mb):7.1f} {peak_mb[-1]:12.1f}"
            f" {threads.max():8.0f} {handles.max():8.0f} {cpu_s[-1] - spent_s:6.1f}"
        )
        spent_s = cpu_s[-1]


def check_usage(readings: list[Usage], warm_hours: float) -> dict[str, bool]:
    """Growth is judged on the readings after `warm_hours`."""
    checks = {f"memory stays under {MOST_MB} MB": readings[-1].peak_mb < MOST_MB}
    warm = np.array([reading for reading in readings if reading.hours >= warm_hours])
    span_hours = readings[-1].hours - warm_hours
    hours, memory_mb, _, threads, handles, _ = warm.T
    late = hours >= warm_hours + span_hours / 2
    level_mb, slope = np.median(memory_mb), _slope(hours, memory_mb)
    print(
        f"From hour {warm_hours:.1f}, memory is {level_mb:.1f} MB and moves by {slope:+.3f} MB an"
        f" hour; in the later half of that time, by {_slope(hours[late], memory_mb[late]):+.3f}."
    )
    if span_hours < LEAST_HOURS:
        print(f"Growth is not judged: that takes {LEAST_HOURS} hours after the warm-up.")
        return checks
    return checks | {
        "memory is flat": slope * span_hours <= GROWTH * level_mb,
        "threads are flat": threads[late].max() <= threads[~late].max(),
        # A song and reels are open at times.
        "handles are flat": handles[late].max() <= handles[~late].max() + 3,
    }


def _slope(hours: Floats, memory_mb: Floats) -> float:
    """The median slope between pairs of readings, which passing peaks don't move."""
    return float(stats.theilslopes(memory_mb, hours).slope)

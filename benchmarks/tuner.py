"""The FM receiver's sound, RDS and speed: python -m benchmarks.tuner [--only sound|speed]

Speed needs GNU time, Debian's gnuradio and gr-rds, and 750 MB in the temporary folder.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr

from benchmarks.corpus import table
from benchmarks.speed import FMREC, cost
from recorder import resources
from recorder.capture.tuner.source import OFFSET_HZ, RATE
from recorder.dsp import fm
from tests.fm import FULL, Array, Station, amplitude, heard, name_groups, text_groups, tone

HZ = 107_900_000  # where a crystal's error counts most
GROUPS = [*name_groups("TEST"), *text_groups(b"The Artist - The Title\r")]
LOUD = 0.82  # at 1 kHz, full deviation once it is emphasised
PIECE_S, SHORT_S = 12, 2
RECEIVE = """
import sys, pathlib
from recorder import heap
from recorder.capture.tuner import recording, tuning
heap.tune()
for _ in recording.receive(pathlib.Path(sys.argv[1]), tuning.Tuning()): pass
"""


def receive(*stations: Station, **air: Any) -> tuple[Array, list[fm.Step]]:
    data = heard(stations, HZ - OFFSET_HZ, RATE, ppm=100, **air)
    steps = fm.Receiver(RATE, OFFSET_HZ, 50).push(data)
    return np.concatenate([step.sound for step in steps[2:]]) / fm.HEADROOM, steps


def broadcast() -> Array:
    samples, rate = soundfile.read(resources.DEMO / "broadcast.opus", dtype="float32")
    return soxr.resample(samples, rate, fm.AUDIO_RATE)


def db(ratio: float) -> float:
    return float(20 * np.log10(ratio))


def distortion(sound: Array) -> str:
    harmonics = np.hypot.reduce([amplitude(sound, 1000 * n) for n in range(2, 11)])
    return f"{harmonics / amplitude(sound, 1000):.3%}"


def processed_music() -> Array:
    """Squeezed after its emphasis, as stations do. Its peaks reach the full deviation."""
    music = broadcast()[60 * fm.AUDIO_RATE :][: 4 * fm.AUDIO_RATE].T
    emphasis = 1 + 2j * np.pi * np.fft.rfftfreq(music.shape[1], 1 / fm.AUDIO_RATE) * 50e-6
    bright = np.fft.irfft(np.fft.rfft(music) * emphasis)
    music = np.fft.irfft(np.fft.rfft(np.tanh(bright / bright.std())) / emphasis).T
    pilot = Station(HZ, 0 * music).multiplex()
    return music / abs(Station(HZ, music).multiplex() - pilot).max()


def sound_rows() -> list[list[str]]:
    music = processed_music()
    loud = Station(HZ, tone(1000, 0, 4, LOUD), GROUPS)
    left, right = receive(loud)[0].T
    tones = 30, 50, 100, 400, 1000, 3000, 5000, 10_000, 13_000, 15_000
    sweep = receive(Station(HZ, np.sum([tone(hz, 0, 4, 0.03) for hz in tones], axis=0)))[0][:, 0]
    rows = [
        ["between the channels", f"{db(amplitude(left, 1000) / amplitude(right, 1000)):.0f} dB"],
        ["distortion", distortion(left)],
        ["beside a station", distortion(receive(loud, Station(HZ + 200_000, music))[0][:, 0])],
        ["response", f"{max(abs(db(amplitude(sweep, hz) / 0.03)) for hz in tones):.2f} dB"],
    ]
    for apart_khz in (400, 200):
        neighbour = Station(HZ - 1000 * apart_khz, music, GROUPS)
        rest = receive(Station(HZ, tone(0, 0, 4)), neighbour, cnr_db=60)[0]
        rows.append([f"{apart_khz} kHz away", f"{db(rest.std() * np.sqrt(2) / FULL):.0f} dB"])
    for cnr_db in (25, 20, 18, 16):
        steps = receive(Station(HZ, np.tile(music, (10, 1)), GROUPS), cnr_db=cnr_db)[1]
        right_ones = sum(group in GROUPS for step in steps for group in step.groups)
        rows.append([f"RDS at {cnr_db} dB", f"{right_ones} of {len(steps) * 266 // 104}"])
    return rows


def speed_rows(folder: Path) -> list[list[str]]:
    """Starting is left out, by taking off what a short capture costs."""
    sound, size = 0.5 * broadcast(), PIECE_S * fm.AUDIO_RATE
    short, long = folder / "short_1024k.cu8", folder / "long_1024k.cu8"
    with long.open("wb") as file:
        for start in range(0, len(sound) - size, size):
            file.write(
                data := heard([Station(HZ, sound[start:][:size], GROUPS)], HZ - OFFSET_HZ, RATE)
            )
    short.write_bytes(data[: 2 * RATE * SHORT_S])
    length_s = long.stat().st_size / 2 / RATE - SHORT_S
    peer = Path(__file__).with_name("gnu_radio.py")

    def commands(path: Path) -> dict[str, list[str | Path]]:
        settings: list[str | Path] = ["--config", os.devnull, "--library", path.with_suffix("")]
        return {
            "GNU Radio": ["/usr/bin/python3", peer, path, str(RATE), str(OFFSET_HZ)],
            "receiving": [sys.executable, "-c", RECEIVE, path],
            "and recording": [FMREC, "run", "--source", path, *settings],
        }

    shares, rows = {}, []
    for name, command in commands(long).items():
        starting, whole = cost(*commands(short)[name]), cost(*command)
        shares[name] = share = (whole.cpu_s - starting.cpu_s) / length_s
        figures = f"{share:.1%}", f"{share / shares['GNU Radio']:.2f}", f"{whole.peak_mb:.0f} MB"
        rows.append([name, *figures, whole.printed.decode().strip()])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["sound", "speed"])
    only = parser.parse_args().only
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    if only != "speed":
        table("Sound and RDS", ["measure", "result"], sound_rows())
    if only != "sound":
        with tempfile.TemporaryDirectory() as folder:
            head = ["", "of a core", "against the first row", "peak memory", "RDS groups"]
            table("Speed", head, speed_rows(Path(folder)))


if __name__ == "__main__":
    main()

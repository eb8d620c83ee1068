"""The pictures that `fmrec analyze` draws. None needs a screen."""

import warnings
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from recorder.dsp.chorus import STEP_S, Structure, coverage
from recorder.dsp.pitch import Pitch, note_name
from recorder.dsp.units import RATE, Floats, decibels
from recorder.dsp.wavelet import BLOCK_S, MUSIC_ABOVE_E_MIN, MUSIC_BELOW_E_MAX, Rule, WaveletBlocks
from recorder.dsp.windows import pieces, windows
from recorder.errors import RecorderError

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#b8b8b8"  # distinct to colour-blind eyes too
LABEL_COLOURS = {"music": BLUE, "speech": ORANGE, "silence": GREY}
MOST_POINTS = 30_000  # more can't be seen
LEAD_IN_SHOWN_S = 10


def save(figure: Figure, path: Path, name: str, summary: str) -> None:
    name = name.encode(errors="replace").decode()  # a file's name may not be valid Unicode
    figure.suptitle(f"{name}\n{summary}", x=0.01, ha="left", fontsize=11, parse_math=False)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            figure.savefig(path, dpi=120)
    except OSError as error:
        raise RecorderError(f"Can't write {path}: {error.strerror}.") from error


def start(blocks: Iterable[Floats], start_s: float | None) -> Figure:
    """The lead-in's waveform, and its level, on which faint noise shows too."""
    first_s = max(int(start_s or 0) - LEAD_IN_SHOWN_S, 0)
    last_s = LEAD_IN_SHOWN_S if start_s is None else int(start_s) + 2
    samples = np.concatenate(list(islice(pieces(blocks, RATE), first_s, last_s)))
    size = RATE // 500
    short = windows(samples, size, size)
    time_s = first_s + (np.arange(len(short)) + 0.5) * size / RATE
    figure, (wave, level) = _panels(1, 1)
    wave.fill_between(time_s, short.min(axis=1), short.max(axis=1), color=BLUE, linewidth=0.5)
    wave.set_ylabel("Waveform")
    level.plot(time_s, decibels((short**2).mean(axis=1)), color=BLUE, linewidth=0.6)
    level.set_ylabel("Level (dBFS)")
    if start_s is not None:
        for axes in (wave, level):
            axes.axvspan(first_s, start_s, color=GREY, alpha=0.3, zorder=0, label="skipped")
            axes.axvline(start_s, color=ORANGE, label="start")
        _legend(figure, wave)
    return figure


def pitch(track: Pitch) -> Figure:
    shown = slice(None, None, 1 + len(track.time_s) // MOST_POINTS)
    time_s, f0_hz, voiced = track.time_s[shown], track.f0_hz[shown], track.voiced[shown]
    figure, (axes,) = _panels(1)
    for which, colour, size, label in (
        (~voiced, GREY, 1.5, "unvoiced"),
        (voiced, BLUE, 3, "voiced"),
    ):
        axes.plot(time_s[which], f0_hz[which], ".", c=colour, ms=size, label=label, rasterized=True)
    axes.set(yscale="log", ylim=(75, 850), ylabel="Pitch (Hz)")
    ticks_hz = 110 * 2 ** (np.array([-5, 0, 3, 7, 12, 15, 19, 24, 27, 31]) / 12)  # As, Cs and Es
    axes.set_yticks(ticks_hz, [f"{note_name(hz)}  {hz:.0f}" for hz in ticks_hz])
    axes.set_yticks([], minor=True)
    _legend(figure, axes)
    return figure


def wavelet(blocks: WaveletBlocks, rule: Rule) -> Figure:
    """Each block's range of energy, as a bar in its label's colour."""
    figure, (axes,) = _panels(1)
    edges_s = np.arange(len(blocks.labels) + 1) * BLOCK_S
    low = np.maximum(blocks.e_min, 1)  # silence must show on a log scale
    high = np.maximum(blocks.e_max, 1.3 * low)
    for label, colour in LABEL_COLOURS.items():
        if label in blocks.labels:
            tops = np.where(np.array(blocks.labels) == label, high, np.nan)
            axes.stairs(tops, edges_s, baseline=low, fill=True, color=colour, label=label)
    if rule == "paper":
        axes.axhline(MUSIC_ABOVE_E_MIN, color="k", ls="--", lw=1, label="music if all is above")
        axes.axhline(MUSIC_BELOW_E_MAX, color="k", ls=":", lw=1, label="or all is below")
    axes.set_ylim(low.min(initial=1e3) / 2, high.max(initial=1e5) * 2)
    axes.set(yscale="log", ylabel="Wavelet energy, least to most")
    _legend(figure, axes)
    return figure


def chorus(structure: Structure) -> Figure:
    """Each repeat as a line at the height of its delay, over the song's loudness."""
    figure, (delays, loudness) = _panels(3, 2)
    lines = [
        np.array([(start + shift, lag), (end + shift, lag)]) * STEP_S
        for start, end, lag in structure.repeats[:: 1 + len(structure.repeats) // MOST_POINTS]
        for shift in (0, lag)
    ]
    delays.add_collection(LineCollection(lines, color=BLUE, linewidth=1.5, rasterized=True))
    delays.set(ylim=(0, None), ylabel="Time between repeats (s)")
    time_s = np.arange(len(structure.loudness)) * STEP_S
    relative = structure.loudness / structure.loudness.max(initial=1e-9)
    repeated = relative * (coverage(structure.repeats, len(time_s)) > 0)
    loudness.fill_between(time_s, relative, color=GREY, lw=0, label="heard once", rasterized=True)
    loudness.fill_between(time_s, repeated, color=BLUE, lw=0, label="repeated", rasterized=True)
    loudness.set(ylim=(0, 1.05), ylabel="Loudness")
    if found := structure.chorus():
        within = (time_s >= found.start_s) & (time_s <= found.end_s)
        loudness.fill_between(time_s[within], relative[within], color=ORANGE, lw=0, label="chorus")
        delays.axvspan(found.start_s, found.end_s, color=ORANGE, alpha=0.25, lw=0)
    _legend(figure, loudness)
    return figure


def _panels(*heights: int) -> tuple[Figure, list[Axes]]:
    """Axes one above another, on one time axis."""
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.set_xmargin(0)
    figure.axes[-1].set_xlabel("Time (s)")
    return figure, figure.axes


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        figure.legend(
            handles, labels, loc="outside lower right", ncols=5, frameon=False, markerscale=4
        )

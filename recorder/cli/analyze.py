"""`fmrec analyze`: one method on one file. Files are streamed, so they may be of any length."""

import json
from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from recorder.cli import options
from recorder.errors import RecorderError
from recorder.words import minutes

if TYPE_CHECKING:
    from recorder.dsp.units import Floats

app = typer.Typer(
    help="Find a file's start, pitch, speech and music, or chorus.", no_args_is_help=True
)

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
LISTED_STRETCHES = 20  # what fits on a screen


class WaveletRule(StrEnum):
    relative = "relative"
    paper = "paper"


def _drawable(plot: Path | None) -> Path | None:
    """Refuse a picture that can't be written before the analysis, not after it."""
    if plot and plot.suffix.lower() not in PICTURES:
        raise RecorderError(f"Can't draw {plot}: end its name in one of {', '.join(PICTURES)}.")
    if plot and not plot.parent.is_dir():
        raise RecorderError(f"Can't draw {plot}: there is no folder {plot.parent}.")
    return plot


File = Annotated[Path, typer.Argument(metavar="FILE", help="Audio in any usual format.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw a picture: PNG, SVG, PDF or JPEG.", callback=_drawable),
]


@app.command()
def start(file: File, as_json: Json = False, plot: Plot = None) -> None:
    """Where the music starts, after any silence, hum, hiss and clicks."""
    from recorder.capture.file import read_mono
    from recorder.dsp.start import stream_start_point

    start_s = stream_start_point(_read(file))
    summary = "No music: only silence or noise."
    if start_s is not None:
        summary = f"The music starts at {start_s:.3f} s."
    if plot:
        from recorder.cli import plots

        plots.save(
            plots.start(read_mono(file, keep_offset=True), start_s), plot, file.name, summary
        )
    print(json.dumps({"start_s": start_s}) if as_json else summary)


@app.command()
def pitch(file: File, as_json: Json = False, plot: Plot = None) -> None:
    """One voice's or instrument's pitch each 10 ms, 80 to 800 Hz."""
    import numpy as np

    from recorder.dsp.pitch import note_name, stream_pitch

    track = stream_pitch(_read(file))
    if track.voiced.any():
        low, median, high = np.percentile(track.f0_hz[track.voiced], [5, 50, 95])
        summary = (
            f"Voiced for {track.voiced.mean():.0%} of {minutes(track.time_s[-1])}. "
            f"Median {median:.1f} Hz ({note_name(median)}); nine tenths lie between "
            f"{low:.0f} Hz ({note_name(low)}) and {high:.0f} Hz ({note_name(high)})."
        )
    else:
        summary = "Nothing is voiced." if len(track.voiced) else "Too short: pitch needs 33 ms."
    if plot:
        from recorder.cli import plots

        plots.save(plots.pitch(track), plot, file.name, summary)
    result = {
        "time_s": track.time_s.round(5),
        "f0_hz": track.f0_hz.round(2),
        "voiced": track.voiced,
    }
    print(json.dumps(result, default=np.ndarray.tolist) if as_json else summary)


@app.command()
def wavelet(
    file: File,
    rule: Annotated[
        WaveletRule,
        typer.Option(help="The same at any level, or with the paper's fixed thresholds."),
    ] = WaveletRule.relative,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Speech or music, for each 2 s."""
    import numpy as np

    from recorder.dsp.wavelet import BLOCK_S, stream_wavelet_blocks

    blocks = stream_wavelet_blocks(_read(file), rule=rule.value)
    count = len(blocks.labels)
    shares = [f"{n / count:.0%} {label}" for label, n in Counter(blocks.labels).most_common()]
    summary = f"{minutes(count * BLOCK_S)} in blocks of 2 s: {', '.join(shares)}."
    if not count:
        summary = "Too short: a block is 2 s."
    if plot:
        from recorder.cli import plots

        plots.save(plots.wavelet(blocks, rule.value), plot, file.name, summary)
    if as_json:
        result = vars(blocks) | {"e_min": blocks.e_min.round(1), "e_max": blocks.e_max.round(1)}
        print(json.dumps(result, default=np.ndarray.tolist))
    else:
        print(summary, *_stretch_lines(blocks.labels, BLOCK_S), sep="\n")


@app.command()
def chorus(file: File, as_json: Json = False, plot: Plot = None) -> None:
    """15 s of a song's chorus: the loudest part that comes round again."""
    from recorder.dsp.chorus import find_structure

    structure = find_structure(_read(file))
    summary = "No chorus: no passage comes round again."
    result: dict[str, float | None] = {"start_s": None, "end_s": None}
    if found := structure.chorus():
        summary = (
            f"The chorus is heard from {minutes(found.start_s)} to {minutes(found.end_s)} "
            f"({found.start_s:.1f} to {found.end_s:.1f} s)."
        )
        result = vars(found)
    if plot:
        from recorder.cli import plots

        plots.save(plots.chorus(structure), plot, file.name, summary)
    print(json.dumps(result) if as_json else summary)


def _read(file: Path) -> "Iterator[Floats]":
    from recorder.capture.file import read_mono

    # No method minds an offset, and taking it out would give one-sided noise a second side.
    return read_mono(file, on_notice=options.warn, keep_offset=True)


def _stretch_lines(labels: list[str], block_s: float) -> list[str]:
    lines = []
    start_s = 0.0
    for label, run in groupby(labels):
        end_s = start_s + block_s * len(list(run))
        lines.append(f"{minutes(start_s):>7} to {minutes(end_s):>5}  {label}")
        start_s = end_s
    if (more := len(lines) - LISTED_STRETCHES) > 1:
        lines[LISTED_STRETCHES:] = [f"and {more} more stretches, which --json and --plot show."]
    return lines

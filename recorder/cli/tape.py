"""`fmrec tape`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import options
from recorder.cli.period import DayOption, SinceOption, UntilOption, period
from recorder.errors import RecorderError
from recorder.words import minutes, printable

NOTICEABLE_S = 0.5  # of missing air; the clock alone drifts by less


def tape(
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A new .flac, .wav, .mp3 or .opus file.")
    ],
    station: options.StationOption = None,
    day: DayOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Write a span of the tape, talk and all, as ordinary audio."""
    options.single_threaded()
    from recorder.library.audiofile import CODECS
    from recorder.library.library import Library, explain
    from recorder.library.log import stations
    from recorder.settings.files import expand, find_library
    from recorder.tape import export

    out, (first, last) = expand(out), period(day, since, until)
    if out.suffix[1:].lower() not in CODECS:
        raise RecorderError(f"--out: the name must end in .{', .'.join(CODECS)}.")
    if out.exists() and out.stat().st_size:
        raise RecorderError(f"{out} is already there. Choose another name.")
    if first is None:
        raise RecorderError("Say which span with --since and --until, or with --date.")
    if last is not None and last <= first:
        raise RecorderError("--until must be later than --since.")
    with Library(find_library(config, library), create=False) as opened:
        name = _chosen(station, stations(opened))
        if not (runs := export.runs(opened, name, first, last or datetime.now().timestamp())):
            raise RecorderError(f"None of that span of {name} is on tape.")
        try:
            export.write(opened, runs, out)
        except OSError as error:
            raise RecorderError(f"Can't write {out}: {explain(error)}.") from None
    ends = [first, *(run.started_at + run.duration_s for run in runs)]
    for end, start in zip(ends, [*(run.started_at for run in runs), last or 0], strict=True):
        if start - end > NOTICEABLE_S:
            options.warn(f"Not on tape, so left out: {minutes(start - end)} from {_clock(end)}")
    length = minutes(sum(run.duration_s for run in runs))
    print(printable(f"Wrote {length} of {name}, from {_clock(runs[0].started_at)}, to {out}"))


def _chosen(station: str | None, known: list[str]) -> str:
    if not known:
        raise RecorderError("Nothing has been recorded into this library.")
    if station is None and len(known) == 1:
        return known[0]
    if station is None or station not in known:
        raise RecorderError(f"Say which station with --station: {', '.join(known)}.")
    return station


def _clock(at: float) -> str:
    return f"{datetime.fromtimestamp(at):%Y-%m-%d %H:%M:%S}"

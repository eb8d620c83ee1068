"""`fmrec split`"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recorder.cli import options
from recorder.cli.collection import bring_up_to_date
from recorder.cli.progress import progress_bar
from recorder.errors import RecorderError
from recorder.words import counted, minutes, printable

if TYPE_CHECKING:
    from recorder.pipeline.cuts import Cut, Outcome


def split(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings of radio, or folders of them."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="Write just the songs here, with no library."
        ),
    ] = None,
    labels: Annotated[
        bool,
        typer.Option("--labels", help="Write an Audacity label track beside each file, or in DIR."),
    ] = False,
    cue: Annotated[
        bool, typer.Option("--cue", help="Write a cue sheet beside each file, or in DIR.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the cuts, and save no song.")
    ] = False,
    as_json: options.JsonOption = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Recordings to work on at once (one a core)."),
    ] = None,
    station: options.StationOption = None,
    model: options.ModelOption = None,
    profile: options.ProfileOption = None,
    min_song: options.MinSongOption = None,
    format: options.FormatOption = None,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Cut the songs out of recordings."""
    options.single_threaded()
    from recorder.capture.file.series import find_files, find_series
    from recorder.pipeline import loose, sheets
    from recorder.pipeline.batch import split_recordings
    from recorder.pipeline.stop import stop_on_signals
    from recorder.settings.load import load_settings
    from recorder.voice.fetching import fetch

    settings = load_settings(
        config,
        library=library,
        station=station,
        model=model,
        profile=profile,
        profiles=options.profiles_with(min_song),
        format=format,
    )
    found = find_files(files, leaving=[settings.library, *filter(None, [out])])
    recordings, outcomes = find_series(found), []
    writers = [sheets.write_labels] * labels + [sheets.write_cue] * cue
    label = f"Splitting {counted(len(recordings), 'recording')}"
    if problem := fetch(settings.wanted_voice_model):
        options.warn(problem)
    if settings.collection and not (out or dry_run) and (problem := bring_up_to_date(settings)):
        options.warn(problem)
    with stop_on_signals() as stop, progress_bar(label, len(recordings)) as progress:
        cut_all = partial(
            split_recordings, recordings, stop=stop, progress=progress, dry_run=dry_run, jobs=jobs
        )
        for outcome in (
            loose.split_into(out, settings, cut_all) if out and not dry_run else cut_all(settings)
        ):
            outcomes.append(outcome)
            written = _write_sheets(outcome, writers, out or outcome.file.parent)
            for message in filter(None, [*outcome.notices, outcome.error]):
                options.warn(message)
            if not as_json:
                _print(outcome, written)
    if as_json:
        options.print_json([_as_json(each.file, cut) for each in outcomes for cut in each.cuts])
    if any(outcome.error for outcome in outcomes):
        raise typer.Exit(1)


def _write_sheets(
    outcome: Outcome, writers: Sequence[Callable[[Outcome, Path], list[Path]]], folder: Path
) -> list[Path]:
    written = []
    for write in writers if outcome.cuts or outcome.continued else ():
        try:
            written += write(outcome, folder)
        except RecorderError as error:
            outcome.error = outcome.error or str(error)
    return written


def _print(outcome: Outcome, sheets: list[Path]) -> None:
    if outcome.cuts or not outcome.error:
        print(f"{printable(str(outcome.file))}: {counted(len(outcome.cuts), 'song')}")
    for cut in outcome.cuts:
        span = f"{minutes(cut.start_s):>8} to {minutes(cut.end_s):<8}"
        mark = " partial" if cut.partial else " doubtful" if cut.doubtful else ""
        length = minutes(cut.end_s - cut.start_s) + mark
        print(f"{span} {length:<14} {printable(_fate(cut))}".rstrip())
    for path in sheets:
        print(f"Wrote {printable(str(path))}")


def _fate(cut: Cut) -> str:
    if cut.turned_away:
        said = f"{cut.name or 'It'} was not saved: {cut.turned_away}."
        return f"{said} {cut.detail}" if cut.detail else said
    return f"a repeat of {cut.better_path}" if cut.better_path else str(cut.path or "")


def _as_json(file: Path, cut: Cut) -> dict[str, Any]:
    return {
        "file": str(file),
        "start_s": round(cut.start_s, 6),  # finer than a sample
        "end_s": round(cut.end_s, 6),
        "partial": cut.partial,
        "confidence": cut.confidence and round(cut.confidence, 3),  # as in the log
        "doubtful": cut.doubtful,
        "path": cut.path and str(cut.path),
        "turned_away": cut.turned_away,
    }

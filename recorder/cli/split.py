"""`fmrec split`"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recorder.cli import options
from recorder.words import counted, minutes, printable

if TYPE_CHECKING:
    from recorder.pipeline.split import Cut, Outcome


def split(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings of radio.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the cuts, and write nothing.")
    ] = False,
    as_json: options.JsonOption = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Files to work on at once (one a core).")
    ] = None,
    station: options.StationOption = None,
    model: options.ModelOption = None,
    profile: options.ProfileOption = None,
    format: options.FormatOption = None,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Cut the songs out of recordings."""
    options.single_threaded()
    from recorder.pipeline.batch import split_files
    from recorder.pipeline.stop import stop_on_signals
    from recorder.settings.load import load_settings

    settings = load_settings(
        config, library=library, station=station, model=model, profile=profile, format=format
    )
    files = list(dict.fromkeys(files))
    outcomes = []
    with stop_on_signals() as stop, _progress_bar(len(files)) as progress:
        for outcome in split_files(files, settings, stop, progress, dry_run=dry_run, jobs=jobs):
            outcomes.append(outcome)
            for message in filter(None, [*outcome.notices, outcome.error]):
                options.warn(message)
            if not as_json:
                _print(outcome)
    if as_json:
        options.print_json([_as_json(each.file, cut) for each in outcomes for cut in each.cuts])
    if any(outcome.error for outcome in outcomes):
        raise typer.Exit(1)


def _print(outcome: Outcome) -> None:
    if outcome.cuts or not outcome.error:
        print(f"{printable(str(outcome.file))}: {counted(len(outcome.cuts), 'song')}")
    for cut in outcome.cuts:
        span = f"{minutes(cut.start_s):>8} to {minutes(cut.end_s):<8}"
        length = minutes(cut.end_s - cut.start_s) + (" partial" if cut.partial else "")
        where = f"a repeat of {cut.better_path}" if cut.better_path else str(cut.path or "")
        print(f"{span} {length:<13} {printable(where)}".rstrip())


def _as_json(file: Path, cut: Cut) -> dict[str, Any]:
    return {
        "file": str(file),
        "start_s": round(cut.start_s, 6),  # finer than a sample
        "end_s": round(cut.end_s, 6),
        "partial": cut.partial,
        "confidence": cut.confidence and round(cut.confidence, 3),  # as in the log
        "path": cut.path and str(cut.path),
    }


@contextmanager
def _progress_bar(files: int) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(f"Splitting {counted(files, 'file')}", total=files)
        yield lambda done: bar.update(task, completed=done)

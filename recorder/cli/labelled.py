"""What `train` and `evaluate` share: finding labelled audio, and working through it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recorder.cli import options
from recorder.errors import RecorderError
from recorder.words import counted

if TYPE_CHECKING:
    from recorder.lab.material import Recording

Paths = Annotated[
    list[Path],
    typer.Argument(
        metavar="PATH...",
        help="Audio with an Audacity label track beside it, or in folders named speech, music, "
        "classical, speech_over_music or noise.",
    ),
]


def track(steps: Sequence[Any], title: str) -> Iterable[Any]:
    """`steps`, with a progress bar on a terminal and one line otherwise."""
    if not sys.stderr.isatty():
        print(f"{title} ...", file=sys.stderr)
        return steps
    from rich import console, progress

    return progress.track(steps, title, console=console.Console(stderr=True))


def for_each_recording(paths: list[Path], title: str, use: Callable[[Recording], None]) -> bool:
    """Whether every file could be read. One that can't is named, and the others go on."""
    from recorder.lab.material import find_recordings

    recordings, unlabelled = find_recordings(paths)
    if unlabelled:
        options.warn(
            f"left out {counted(len(unlabelled), 'file')} with no label, such as {unlabelled[0]}"
        )
    failures = 0
    for recording in track(recordings, title):
        try:
            use(recording)
        except RecorderError as error:
            failures += 1
            options.warn(str(error))
    return not failures

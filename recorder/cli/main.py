"""The `fmrec` command. Commands import what is heavy only when they run, so that help is quick."""

import sys

import typer

from recorder.cli import analyze
from recorder.errors import RecorderError

app = typer.Typer(
    help="Listens to the radio and keeps only the songs.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.add_typer(analyze.app, name="analyze")


def main() -> None:
    try:
        app()
    except RecorderError as error:
        sys.exit(f"fmrec: {error}")

"""The `fmrec` command. Commands import what is heavy only when they run, so that help is quick."""

import io
import sqlite3
import sys
from typing import Annotated

import typer

from recorder.cli import (
    analyze,
    classify,
    config,
    demo,
    devices,
    doctor,
    evaluate,
    export,
    find,
    log,
    run,
    serve,
    service,
    split,
    status,
    train,
)
from recorder.errors import RecorderError

app = typer.Typer(
    help="Listens to the radio and keeps only the songs.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(run.run)
app.command()(split.split)
app.command()(log.log)
app.command()(serve.serve)
app.command()(find.find)
app.command()(export.export)
app.command()(status.status)
app.command()(config.config)
app.command()(devices.devices)
app.command()(doctor.doctor)
app.command()(classify.classify)
app.command()(train.train)
app.command()(evaluate.evaluate)
app.add_typer(analyze.app, name="analyze")
app.add_typer(service.app, name="service")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fm-recorder {version('fm-recorder')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a title may not fit the terminal's encoding
    try:
        app()
    except RecorderError as error:
        sys.exit(f"fmrec: {error}")
    except sqlite3.DatabaseError as error:
        sys.exit(f"fmrec: The library's log can't be used: {error}.")

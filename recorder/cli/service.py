"""`fmrec service`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import options

app = typer.Typer(help="Run the recorder under systemd.", no_args_is_help=True)


@app.command()
def install(
    system: Annotated[
        bool | None,
        typer.Option(
            "--system/--user",
            help="Hardened system units (the default for root), or your own, for a desktop.",
            show_default=False,
        ),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--dir", metavar="DIR", help="Write the units here, not in systemd's folder."),
    ] = None,
    station: options.StationOption = None,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Write the units, and print the commands that start them."""
    from recorder.service import install as installer

    setup = installer.plan(
        system=os.getuid() == 0 if system is None else system,
        config=config,
        library=library,
        station=station,
    )
    folder = folder.expanduser().absolute() if folder else installer.default_folder(setup)
    for path in installer.write(setup, folder):
        print(f"Wrote {path}")
    if setup.system:
        print(f"It will run as {setup.account}, and keep songs in {setup.library}.")
    print("\nNext:")
    for command in installer.next_commands(setup, folder, apart=bool(station)):
        print(f"  {command}")
    if not station:
        print("\nOr, in place of that one unit, a unit for each station and one for the page:")
        print(f"  {installer.enable_command(setup, apart=True)}")

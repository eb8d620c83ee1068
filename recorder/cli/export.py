"""`fmrec export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import options
from recorder.cli.period import DayOption, SinceOption, UntilOption, period
from recorder.errors import RecorderError
from recorder.words import counted, printable


def export(
    folder: Annotated[Path, typer.Argument(help="Where the copies go.")],
    format: Annotated[
        str | None, typer.Option(metavar="F", help="flac, wav, mp3 or opus; else each song's own.")
    ] = None,
    station: options.StationOption = None,
    day: DayOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    starred: Annotated[bool, typer.Option("--starred", help="Only starred songs.")] = False,
    search: Annotated[
        str, typer.Option(metavar="TEXT", help="Only songs with this in their artist or title.")
    ] = "",
    pattern: Annotated[
        str, typer.Option(metavar="P", help="The copies' names, such as {artist}/{title}.")
    ] = "{name}",
    as_json: options.JsonOption = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Copy songs to a folder, in any format. Files that are there already are left alone."""
    options.single_threaded()
    from recorder.library.audiofile import CODECS
    from recorder.library.library import Library, explain
    from recorder.library.log import entries
    from recorder.naming.export import export_song, plan
    from recorder.settings.fields import check_fields
    from recorder.settings.files import expand, find_library

    if (format := format and format.lower()) and format not in CODECS:
        raise RecorderError(f"--format: choose from {', '.join(CODECS)}, not {format!r}.")
    try:
        check_fields(pattern)
    except ValueError as error:
        raise RecorderError(f"--pattern: {error}.") from None
    first, last = period(day, since, until)
    folder, done, written, failed = expand(folder), [], 0, False
    with Library(find_library(config, library), create=False) as opened:
        airings = entries(opened, station=station and printable(station), since=first, until=last)
        for song, name in plan(opened, airings, pattern, format, starred=starred, search=search):
            try:
                if not (target := folder / name).exists():
                    export_song(opened, song, target)
                    written += 1
                    print(printable(str(target)), file=sys.stderr if as_json else sys.stdout)
            except OSError as error:
                raise RecorderError(f"Can't write {target}: {explain(error)}.") from None
            except RecorderError as error:
                options.warn(str(error))
                failed = True
            else:
                done.append({"song_id": song.song_id, "path": str(target)})
    if as_json:
        options.print_json(done)
    elif done:
        print(f"Exported {counted(written, 'song')}; {len(done) - written} already there.")
    elif not failed:
        print(f"No song in {opened.root} matches.")
    if failed:
        raise typer.Exit(1)

"""`fmrec titles`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import options
from recorder.errors import RecorderError
from recorder.textfile import read_bytes
from recorder.words import printable


def titles(
    file: Annotated[
        Path, typer.Argument(help="One station's texts, one a line; - is standard input.")
    ],
    pattern: Annotated[
        str | None,
        typer.Option(
            "--pattern",
            "--title-pattern",
            metavar="P",
            help='Try this in place of the setting title_pattern, such as "{title} / {artist}".',
        ),
    ] = None,
    station: options.StationOption = None,
    as_json: options.JsonOption = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Show which artist and title are read in each of a station's texts."""
    from recorder.capture.text import read_lines
    from recorder.naming import capitals
    from recorder.naming.reading import read
    from recorder.settings.fields import check_title_pattern
    from recorder.settings.load import load_settings

    settings = load_settings(config, library=library, station=station)
    if settings.station is None and len(settings.stations) == 1:
        settings = load_settings(config, library=library, station=settings.stations[0])
    try:
        pattern = settings.title_pattern if pattern is None else pattern
        pattern = pattern and check_title_pattern(pattern)
    except ValueError as error:
        raise RecorderError(f"--pattern: {error}.") from None
    data = read_bytes(sys.stdin.buffer if str(file) == "-" else file, str(file))
    texts = read_lines(data, settings.charset)
    found_names = read(texts, pattern, settings.station or "")
    if settings.usual_case:
        found_names = [capitals.usual(name) for name in found_names]
    names = zip(texts, found_names, strict=True)
    if as_json:
        options.print_json([{"text": text, "artist": a, "title": t} for text, (a, t) in names])
        return
    for text, (artist, title) in names:
        found = f"artist: {artist or '(none)'}\n    title:  {title}" if title else "no song"
        print(f"{printable(text)}\n    {found}")

"""`fmrec find`"""

from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import options
from recorder.words import minutes, printable


def find(
    file: Annotated[Path, typer.Argument(help="A song, or some 15 s of one.")],
    as_json: options.JsonOption = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Look a sound up among the library's songs."""
    options.single_threaded()
    from recorder.capture.file import read_mono
    from recorder.dsp.peaks import find_peaks
    from recorder.library.library import Library
    from recorder.repeats import matching
    from recorder.settings.files import find_library

    with Library(find_library(config, library), create=False) as opened:
        blocks = read_mono(file, on_notice=options.warn)
        found = matching.find(opened, find_peaks(blocks))
    if as_json:
        options.print_json(
            [
                {
                    "song_id": song.song_id,
                    "path": song.entry.path and str(song.entry.path),
                    "distance": round(song.distance, 3),
                    "at_s": round(song.at_s, 2),
                    "artist": song.entry.artist,
                    "title": song.entry.title,
                }
                for song in found
            ]
        )
        return
    for song in found:
        where = f"distance {song.distance:.2f}, from {minutes(max(song.at_s, 0))}"
        print(printable(f"song {song.song_id} ({where}): {song.entry.path or 'its file is gone'}"))
    if not found:
        print(printable(f"No song in {opened.root} sounds like {file}."))

"""`fmrec retag`"""

from typing import Annotated

import typer

from recorder.cli import options
from recorder.errors import RecorderError
from recorder.words import counted, printable


def retag(
    station: options.StationOption = None,
    names: Annotated[
        bool,
        typer.Option(
            "--names", help="First read each song's aired title again, by today's settings."
        ),
    ] = False,
    as_json: options.JsonOption = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Bring older songs' tags and playlists up to date. What you or other programs wrote stays."""
    options.single_threaded()
    from recorder.library import log, rules, takes
    from recorder.library.library import Library
    from recorder.pipeline import retagging
    from recorder.settings.load import load_settings

    settings = load_settings(config, library=library, station=station)
    with Library(settings.library, create=False) as opened:
        known = log.stations(opened)
        if station and settings.station not in known:
            listed = f" Its stations: {', '.join(known)}." if known else ""
            raise RecorderError(printable(f"The log has no station {station}.{listed}"))
        chosen = [name for name in known if not station or name == settings.station]
        recorded = (take for name in chosen for take in takes.of_station(opened, name))
        if names and not settings.configured and any(take.title_pattern for take in recorded):
            raise RecorderError("These songs were named by a title_pattern: give its --config.")
        in_force = rules.stored(opened) or settings.rules
        if settings.configured and in_force.name_pattern != settings.name_pattern:
            options.warn("The new name_pattern counts once a recorder has started with it.")
        renamed = {
            name: load_settings(config, library=library, station=name)
            for name in (chosen if names else ())
        }
        changed, failed = [], 0
        for song, problem in retagging.retag(opened, settings, chosen, renamed):
            if problem:
                options.warn(f"{song.path}: {problem}.")
                failed += 1
                continue
            changed.append({"song_id": song.song_id, "path": str(song.path)})
            if not as_json:
                print(printable(str(song.path)))
    if as_json:
        options.print_json(changed)
    else:
        print(f"Updated {counted(len(changed), 'song')}.")
    if failed:
        raise typer.Exit(1)

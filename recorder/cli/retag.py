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
    from recorder.library import log, renames, rules, takes
    from recorder.library.library import Library
    from recorder.pipeline import retagging
    from recorder.settings.load import load_settings

    settings = load_settings(config, library=library, station=station)
    with Library(settings.library, create=False) as opened:
        every = [take for name in log.stations(opened) for take in takes.of_station(opened, name)]
        present = {take: renames.present_name(opened, take) for take in every}
        known = sorted({*log.stations(opened), *present.values()})
        if station and settings.station not in known:
            listed = f" Its stations: {', '.join(known)}." if known else ""
            raise RecorderError(printable(f"The log has no station {station}.{listed}"))
        recorded = [
            take
            for take in every
            if not station or settings.station in (take.station, present[take])
        ]
        chosen = sorted({take.station for take in recorded})
        if names and not settings.configured and any(take.title_pattern for take in recorded):
            raise RecorderError("These songs were named by a title_pattern: give its --config.")
        in_force = rules.stored(opened) or settings.rules
        if settings.configured and in_force.name_pattern != settings.name_pattern:
            options.warn("The new name_pattern counts once a recorder has started with it.")
        renamed = {
            name: load_settings(config, library=library, station=name)
            for name in ({present[take] for take in recorded} if names else ())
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

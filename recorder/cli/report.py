"""`fmrec report`"""

from __future__ import annotations

import csv
import sys
from collections.abc import Sequence
from dataclasses import asdict, fields
from datetime import datetime
from math import inf
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recorder.cli import options
from recorder.cli.log import inert
from recorder.cli.period import DayOption, SinceOption, UntilOption, period
from recorder.errors import RecorderError
from recorder.words import counted, full_name, printable, utc_time

if TYPE_CHECKING:
    from recorder.library.report import Airing, Hour, PlayedSong, Report

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SHADES = "\u00b7\u2591\u2592\u2593\u2588"  # for each fifth
TOP = 20
COLUMNS = (
    *("list", "artist", "title", "plays", "songs", "song_id", "entry_id", "first_at"),
    *("day", "hour", "recorded_s", "music", "talk"),
)


def report(
    station: options.StationOption = None,
    day: DayOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    song: Annotated[
        str | None,
        typer.Option(metavar="WORDS", help="Say when the songs with these words aired instead."),
    ] = None,
    song_id: Annotated[
        int | None, typer.Option(min=1, max=2**62, metavar="N", help="The same, for this song.")
    ] = None,
    limit: Annotated[
        int | None,
        typer.Option(min=1, max=2**62, metavar="N", help="The most in a list (20; every airing)."),
    ] = None,
    as_json: options.JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Sum up what aired: the most played, the new, and which hours have music."""
    from recorder.library import report as reports
    from recorder.library.library import Library
    from recorder.library.log import stations
    from recorder.library.search import ALL
    from recorder.settings.files import find_library

    if as_json and as_csv:
        raise RecorderError("Choose either --json or --csv.")
    if song is not None and song_id:
        raise RecorderError("Choose either --song or --song-id.")
    first, last = period(day, since, until)
    asked = reports.Period(station, first or -inf, last or inf)
    if asked.until <= asked.since:
        raise RecorderError("--until must be later than --since.")
    with Library(find_library(config, library), create=False) as opened:
        if station is not None and station not in (known := stations(opened)):
            choices = ", ".join(known) or "none yet"
            raise RecorderError(printable(f"The log has no station {station}. It has: {choices}."))
        if song is None and song_id is None:
            _print_report(reports.report(opened, asked, limit or TOP), as_json, as_csv)
            return
        ids = [song_id] if song_id else reports.songs_called(opened, printable(song or ""))
        _print_airings(reports.airings(opened, asked, ids, limit or ALL), as_json, as_csv)


def _print_report(found: Report, as_json: bool, as_csv: bool) -> None:
    values = asdict(found, dict_factory=_dated)
    if as_json:
        options.print_json(values)
    elif as_csv:
        lists = ("songs", "artists", "new", "hours")
        _print_csv(COLUMNS, [{"list": name} | row for name in lists for row in values[name]])
    elif any(hour.recorded_s for hour in found.hours):
        _print_text(found)
    else:
        print("Nothing was recorded in that period.")


def _print_airings(found: list[Airing], as_json: bool, as_csv: bool) -> None:
    from recorder.library.report import Airing

    rows = [asdict(each, dict_factory=_dated) for each in found]
    if as_json:
        options.print_json(rows)
    elif as_csv:
        _print_csv([each.name for each in fields(Airing)], rows)
    else:
        for each in found:
            aired = datetime.fromtimestamp(each.started_at)
            print(printable(f"{aired:%a %Y-%m-%d %H:%M}  {each.station}  {_name(each)}"))
        print(counted(len(found), "airing") if found else "No such song aired in that period.")


def _print_text(found: Report) -> None:
    print(f"{counted(found.plays, 'play')} of {counted(found.different_songs, 'song')}")
    lists = {
        "Most played songs": [(each.plays, _name(each)) for each in found.songs],
        "Most played artists": [
            (each.plays, f"{each.artist} ({counted(each.songs, 'song')})") for each in found.artists
        ],
        "New this week": [(each.plays, _name(each)) for each in found.new],
    }
    for heading, rows in lists.items():
        typer.secho(f"\n{heading}", bold=True)
        print("\n".join(printable(f"{plays:>6}  {name}") for plays, name in rows) or "  None")
    for kind in ("music", "talk"):
        typer.secho(f"\nShare of {kind}, by the hour", bold=True)
        print("    ", *(f"{hour:02}" for hour in range(24)))
        for number, day in enumerate(DAYS):
            cells = (_shade(hour, kind) * 2 for hour in found.hours if hour.day == number)
            print(" ".join([f"{day} ", *cells]).rstrip())
    keys = (f"{shade * 2} {20 * fifth}-{20 * fifth + 20}%" for fifth, shade in enumerate(SHADES))
    print(f"\n{'   '.join(keys)}   blank: not recorded")


def _shade(hour: Hour, kind: str) -> str:
    share = getattr(hour, kind)
    return " " if share is None else SHADES[min(int(share * len(SHADES)), len(SHADES) - 1)]


def _name(song: PlayedSong | Airing) -> str:
    return full_name(song.artist, song.title) or f"Unnamed song {song.song_id}"


def _dated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: utc_time(value) if key.endswith("_at") else value for key, value in pairs}


def _print_csv(columns: Sequence[str], rows: list[dict[str, Any]]) -> None:
    writer = csv.writer(sys.stdout)
    writer.writerow(columns)
    writer.writerows([inert(row.get(name)) for name in columns] for row in rows)

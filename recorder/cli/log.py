"""`fmrec log`"""

from __future__ import annotations

import csv
import json
import sys
from collections.abc import Iterable
from datetime import datetime
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recorder.cli import options
from recorder.cli.period import DayOption, SinceOption, UntilOption, period
from recorder.errors import RecorderError
from recorder.words import full_name, minutes, printable

if TYPE_CHECKING:
    from recorder.library.log import Entry

STATUSES = ("kept", "repeat", "rejected")
HELD_BYTES = 1_000_000  # of a table, in memory
DISPUTED = 0.5  # the wavelet rule disagrees on most of a stretch; the page uses the same share


def log(
    station: options.StationOption = None,
    status: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Only kept, repeat or rejected. Repeat it for several."),
    ] = None,
    day: DayOption = None,
    since: SinceOption = None,
    until: UntilOption = None,
    last: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only the latest N rows.")
    ] = None,
    diagnostics: Annotated[
        bool, typer.Option("--diagnostics", help="Add pitch, wavelet and chorus to the table.")
    ] = False,
    as_json: options.JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Show what was on the air: songs, rejected stretches and gaps."""
    from recorder.library import troubles
    from recorder.library.library import Library
    from recorder.library.log import entries, stations
    from recorder.settings.files import find_library

    for each in status or ():
        if each.lower() not in STATUSES:
            raise RecorderError(f"--status: choose from {', '.join(STATUSES)}, not {each!r}.")
    if as_json and as_csv:
        raise RecorderError("Choose either --json or --csv.")
    statuses = {each.lower() for each in status or STATUSES}
    first, latest = period(day, since, until)
    with Library(find_library(config, library), create=False) as opened:
        if trouble := troubles.find(opened.root, "none"):
            options.warn(trouble.message)
        found = entries(
            opened,
            station=station and printable(station),
            status=min(statuses) if len(statuses) == 1 else None,
            since=first,
            until=latest,
            newest_first=last is not None,
        )
        rows: Iterable[Entry] = (row for row in found if row.status in statuses)
        if last:
            rows = list(islice(rows, last))[::-1]
        if as_json:
            _print_json(rows)
        elif as_csv:
            _print_csv(rows)
        elif print_table(rows, diagnostics=diagnostics):
            return
        elif known := stations(opened):
            print(f"Nothing in the log matches. Its stations: {', '.join(known)}.")
        else:
            print(f"The log in {opened.root} is empty. Try `fmrec run`, or `fmrec split FILE`.")


def print_table(rows: Iterable[Entry], *, diagnostics: bool = False) -> bool:
    """Returns whether there were any. Laid out by hand: Rich takes a minute over a year's rows.

    The cells wait in a file until the widths are known, so that memory stays flat.
    """
    from rich.cells import cell_len

    extra = ["voiced", "pitch", "wavelet", "disagrees", "chorus"] if diagnostics else []
    heads = ["id", "started", "length", "station", "status", "reason", *extra, "song"]
    widths = [len(head) for head in heads]

    def show(row: list[str], *, bold: bool = False) -> None:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        line = "  ".join(
            pad + cell if column in (0, 2) else cell + pad
            for column, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        typer.secho(line.rstrip(), bold=bold or None, dim=row[4] == "rejected" or None)

    with SpooledTemporaryFile(HELD_BYTES, "w+", encoding="ascii") as held:
        for entry in rows:
            cells = _cells(entry, diagnostics=diagnostics)
            widths = list(map(max, widths, map(cell_len, cells)))
            held.write(json.dumps(cells) + "\n")
        if held.tell() == 0:
            return False
        held.seek(0)
        show(heads, bold=True)
        for line in held:
            show(json.loads(line))
    return True


def _cells(entry: Entry, *, diagnostics: bool) -> list[str]:
    cells = [
        str(entry.id),
        f"{datetime.fromtimestamp(entry.started_at):%Y-%m-%d %H:%M:%S}",
        minutes(entry.duration_s),
        entry.station,
        entry.status,
        entry.reason + (", partial" if entry.partial else ""),
        *(_diagnostics(entry) if diagnostics else ()),
        _remarks(entry, diagnostics=diagnostics),
    ]
    return [printable(cell) for cell in cells]


def _remarks(entry: Entry, *, diagnostics: bool) -> str:
    name = full_name(entry.artist, entry.title)
    disputed = diagnostics and (entry.wavelet_disagreement or 0) > DISPUTED
    notes = [
        entry.detail,
        f"name from {entry.name_source}" if name and entry.name_source else None,
        f"song {entry.song_id}, {entry.plays} plays" if (entry.plays or 0) > 1 else None,
        *(f"{side} mended from {mend.entry_id}" for side, mend in entry.mends.items()),
        "the file was moved or deleted" if entry.missing else None,
        f"file removed: {entry.removed}" if entry.removed else None,
        f"the wavelet rule hears {entry.wavelet_label}" if disputed else None,
    ]
    words = ["*" if entry.starred else "", name or (entry.file or "").rpartition("/")[2]]
    return " ".join(filter(None, [*words, *(f"({note})" for note in notes if note)]))


def _diagnostics(entry: Entry) -> list[str]:
    def shown(value: float | None, layout: str) -> str:
        return "" if value is None else layout.format(value)

    return [
        shown(entry.voiced_share, "{:.0%}"),
        shown(entry.f0_hz, "{:.0f} Hz"),
        entry.wavelet_label or "",
        shown(entry.wavelet_disagreement, "{:.0%}"),
        "" if entry.chorus_start_s is None else minutes(entry.chorus_start_s),
    ]


def _print_json(rows: Iterable[Entry]) -> None:
    print("[", end="")
    for number, entry in enumerate(rows):
        print(",\n" if number else "", json.dumps(entry.as_json()), sep="", end="")
    print("]")


def _print_csv(rows: Iterable[Entry]) -> None:
    from recorder.library.entry import PUBLIC_FIELDS

    writer = csv.writer(sys.stdout)
    writer.writerow(PUBLIC_FIELDS)
    writer.writerows(map(inert, map(entry.as_json().get, PUBLIC_FIELDS)) for entry in rows)


def inert(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, list):
        value = " ".join(value)
    if not isinstance(value, str):
        return json.dumps(value) if isinstance(value, dict) else value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else text

"""Fills the fields of a name pattern, or of a command's arguments, from a row of the log."""

from datetime import datetime

from recorder.capture.file.dates import without_time
from recorder.library.log import Entry
from recorder.library.names import safe_name
from recorder.words import full_name

UNKNOWN_ARTIST = "Unknown artist"


def values(entry: Entry) -> dict[str, str]:
    """What is unknown is empty, except `name`, which falls back on the station and the time."""
    start = datetime.fromtimestamp(entry.started_at)
    date, time = f"{start:%Y-%m-%d}", f"{start:%H-%M-%S}"
    station = without_time(entry.station)  # `split` calls it after the recording
    unnamed = f"{safe_name(station, max_bytes=150)}_{date}_{time}" if station else f"{date}_{time}"
    return {
        "name": full_name(entry.artist, entry.title) or unnamed,
        "artist": entry.artist or "",
        "title": entry.title or "",
        "station": entry.station,
        "date": date,
        "time": time,
        "year": f"{start:%Y}",
        "song_id": str(entry.song_id or entry.id),
    }


def file_name(pattern: str, entry: Entry, format: str) -> str:
    """A relative path. Only the pattern's own slashes make folders."""
    given = values(entry)
    given |= {
        "artist": given["artist"] or UNKNOWN_ARTIST,
        "title": given["title"] or given["name"],
        "station": safe_name(entry.station, max_bytes=150),
    }
    parts = (safe_name(part.format_map(given)) for part in pattern.split("/") if part)
    return f"{'/'.join(parts) or '_'}.{format}"

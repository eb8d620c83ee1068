"""The fields in braces that a name pattern, or a command's arguments, may hold."""

from string import Formatter

FIELDS = ("name", "artist", "title", "station", "date", "time", "year", "song_id")
COMMAND_FIELDS = ("path", *FIELDS)


def check_fields(text: str, fields: tuple[str, ...] = FIELDS) -> str:
    """Raises `ValueError` unless all that `text` has in braces is one of `fields`."""
    try:
        used = [part[1:] for part in Formatter().parse(text) if part[1] is not None]
    except ValueError:
        raise ValueError("a brace is not closed; write {{ or }} for a brace itself") from None
    for name, layout, conversion in used:
        if name not in fields or layout or conversion:
            known = ", ".join(f"{{{field}}}" for field in fields)
            raise ValueError(f"{{{name}}} must be just one of {known}")
    if "\0" in text:
        raise ValueError("it holds a NUL character")
    return text

"""Picks the source that a user's words name."""

from pathlib import Path

from recorder.capture.source import Source


def open_source(source: str | None, *, rate: int = 44_100, channels: int = 2) -> Source:
    """Nothing is captured until `events` is called."""
    if source == "-":
        from recorder.capture.pipe import PipeSource

        return PipeSource(rate, channels)
    from recorder.capture.file import FileSource

    return FileSource(Path(source or "").expanduser())

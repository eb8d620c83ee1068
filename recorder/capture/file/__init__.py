"""Recordings on disk."""

from recorder.capture.file.source import FileSource, open_file, read_mono

__all__ = ["FileSource", "open_file", "read_mono"]

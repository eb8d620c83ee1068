"""The list, in an export's folder, of the files that `fmrec export` wrote there.

It has a line of JSON for each file, added as the file is written, so an interrupted export loses
none. A later line replaces an earlier one. A file whose line can't be read counts as the user's.
"""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from recorder.library.audiofile import part_of, sync
from recorder.textfile import read_text

NAME = ".fmrec-export"
MAX_BYTES = 200_000_000  # half a million songs

Id = Annotated[int, Field(ge=1, lt=2**63)]


class Record(BaseModel, frozen=True):
    name: str  # relative to the folder
    sha256: str
    entry_id: Id
    version: str  # of the library's file
    take_id: Id
    take_began_at: float  # with the id, this tells one library from another

    @property
    def line(self) -> str:
        """In ASCII, so that one cut short is still text."""
        return json.dumps(self.model_dump())


class Manifest:
    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / NAME
        self.records: dict[str, Record] = {}
        text = read_text(self._path, max_bytes=MAX_BYTES) if self._path.is_file() else ""
        for line in text.split("\n"):
            with suppress(ValidationError):
                record = Record.model_validate_json(line)
                self.records[record.name] = record

    def is_untouched(self, record: Record) -> bool:
        """Whether the file is in the folder, just as the export left it."""
        path = self.folder / record.name
        with suppress(OSError, ValueError):
            inside = path.resolve().is_relative_to(self.folder.resolve())
            if inside and path.is_file() and not path.is_symlink():
                return digest(path) == record.sha256
        return False

    def add(self, record: Record) -> None:
        self.records[record.name] = record
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{record.line}")  # the last line may be torn

    def remove(self, record: Record) -> None:
        """Delete a file, and the folders that this leaves empty."""
        path = self.folder / record.name
        path.unlink()
        del self.records[record.name]
        with suppress(OSError):
            while (path := path.parent) != self.folder:
                path.rmdir()

    def tidy(self) -> None:
        """Leave one line for each file that is still there."""
        if self._path.is_file():
            there = (each for each in self.records.values() if self.has(each.name))
            part = part_of(self._path)
            part.write_text("".join(f"{each.line}\n" for each in there), "utf-8")
            sync(part)
            part.replace(self._path)

    def has(self, name: str) -> bool:
        """Whether anything has that name, even a broken link."""
        return os.path.lexists(self.folder / name)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

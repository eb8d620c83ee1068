"""How a library keeps and names its songs. Its recorder stores this, and every process obeys."""

import json
from dataclasses import asdict, dataclass
from typing import Literal

from recorder.library.library import Library


@dataclass(frozen=True)
class Rules:
    """Each is the setting of the same name."""

    keep: Literal["best", "all"]
    learn_idents: bool
    name_pattern: str
    format: str  # of songs that are saved from the tape, unless their station has its own


def stored(library: Library) -> Rules | None:
    """None until a recorder has run."""
    rows = library.db.execute("SELECT * FROM rules WHERE name NOT LIKE '%:%'")  # not one station's
    values = {name: json.loads(value) for name, value in rows}
    return Rules(**values) if values else None


def store(library: Library, rules: Rules) -> None:
    if rules != stored(library):
        with library.transaction() as db:
            rows = [(name, json.dumps(value)) for name, value in asdict(rules).items()]
            db.executemany("REPLACE INTO rules VALUES (?, ?)", rows)

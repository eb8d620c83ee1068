"""What the log says of a mended song: where its file leaves its own airing for another."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from recorder.library.log import Entry


@dataclass(frozen=True)
class Join:
    """Places are samples of the mended row's take, as if all of the file had aired there."""

    entry_id: int  # the airing that gave this end of the song
    reach: int  # where the file now begins, or ends
    at: int  # from here inwards the file is the row's own sound; the cross-fade lies outside
    edge: str | None  # what lies at `reach`, as in the log's `start_edge`
    added_s: float


def joins(entry: Entry) -> dict[str, Join]:
    """Under "start" and "end", for each end that was mended."""
    return {side: Join(**join) for side, join in json.loads(entry.mend or "{}").items()}


def present(entry: Entry) -> dict[str, Join]:
    """Like `joins`, but none if the file that holds them is not there."""
    return joins(entry) if entry.path else {}


def column(mended: Mapping[str, Join]) -> str | None:
    return json.dumps({side: asdict(join) for side, join in mended.items()}) if mended else None


def file_span(entry: Entry) -> tuple[int, int]:
    """The samples that a row's file covers. The first may lie before the take began."""
    reach = {side: join.reach for side, join in joins(entry).items()}
    return reach.get("start", entry.start_sample), reach.get("end", entry.end_sample)


def edge(entry: Entry, side: str) -> str | None:
    """What lies at the start or the end of a row's file."""
    if join := joins(entry).get(side):
        return join.edge
    return entry.start_edge if side == "start" else entry.end_edge


def length_s(entry: Entry) -> float:
    """Of a row's file."""
    return entry.duration_s + sum(join.added_s for join in joins(entry).values())

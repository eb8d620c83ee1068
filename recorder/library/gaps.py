"""The log's rows for lost sound. A gap lies at a sample of its take, and holds none."""

from dataclasses import replace

from recorder.library import log, places, takes
from recorder.library.library import Library
from recorder.library.takes import Take


def log_gap(library: Library, take: Take, sample: int, cause: str, lost_s: float) -> None:
    """Log sound lost at `sample`. A gap already there gets its length, and keeps its cause."""
    with library.transaction():
        if gap := gap_at(library, take, sample):
            log.update(library, gap, replace(gap, duration_s=lost_s))
        else:
            # Dated by the sample before, as the clock is marked afresh where the sound resumes.
            started_at = takes.time_at(library, take, sample - 1) + 1 / take.rate
            gap = places.new_row(library, take, sample, sample, "rejected", log.GAP)
            log.add(library, replace(gap, started_at=started_at, duration_s=lost_s, detail=cause))


def gap_at(library: Library, take: Take, sample: int) -> log.Entry | None:
    clauses = "WHERE take_id = ? AND start_sample = ? AND reason = ?"
    return next(log.select(library, clauses, [take.id, sample, log.GAP]), None)


def gaps_within(library: Library, take_id: int, start: int, end: int) -> list[log.Entry]:
    clauses = "WHERE take_id = ? AND start_sample > ? AND start_sample < ? AND reason = ?"
    return list(log.select(library, clauses, [take_id, start, end, log.GAP]))

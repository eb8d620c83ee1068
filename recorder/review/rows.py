"""Turns the log's rows into answers, many at a time, so that a long list takes few queries."""

from collections.abc import Sequence

from recorder.library import airings, doubts, fingerprints, history, log
from recorder.library.history import ShelvedCopy
from recorder.library.library import Library
from recorder.library.mend import Mend
from recorder.naming import preferences
from recorder.review.answers import AiredRow, MendedEnd, OtherCopy, Row
from recorder.tape.sound import on_tape

LATEST = 100  # airings, which say how loud the library is
QUIET = 0.1  # the share of them that stay quieter than the rest, lest one whisper mute them all


def shown(library: Library, entries: Sequence[log.Entry]) -> list[Row]:
    ids, song_ids = [each.id for each in entries], {each.song_id for each in entries}
    one_a_take = {each.take_id: each for each in entries}
    rates = {take_id: log.take_of(library, each).rate for take_id, each in one_a_take.items()}
    offered = history.songs_on_offer(library, song_ids)
    rotations = airings.rotations(library, song_ids)
    doubted, gains_db = doubts.of_rows(library, ids), _gains_db(library, ids)

    def row(entry: log.Entry) -> Row:
        rate, joins = rates[entry.take_id], entry.present_mends
        first, last = entry.file_span if joins else (entry.start_sample, entry.end_sample)
        first_at, week_plays = rotations.get(entry.song_id or 0, (None, None))
        return Row(
            **entry.as_json(),
            take_id=entry.take_id,
            start_s=entry.start_sample / rate,
            end_s=entry.end_sample / rate,
            file_start_s=first / rate,
            file_end_s=last / rate,
            mended={side: _mended_end(join, rate) for side, join in joins.items()},
            offered=bool(entry.path and entry.song_id in offered),
            wished=preferences.is_wished(library, entry),
            doubts=doubted.get(entry.id, {}),
            first_aired_at=first_at,
            week_plays=week_plays,
            gain_db=gains_db.get(entry.id),
        )

    return [row(entry) for entry in entries]


def aired(library: Library, entries: Sequence[log.Entry]) -> list[AiredRow]:
    copies = airings.copies(library, {entry.song_id for entry in entries})
    kept = {copy.song_id for copy in copies if copy.path}
    return [
        AiredRow.model_construct(
            **vars(row), on_tape=on_tape(library, entry), song_has_copy=entry.song_id in kept
        )
        for entry, row in zip(entries, shown(library, entries), strict=True)
    ]


def shown_copies(library: Library, copies: Sequence[ShelvedCopy]) -> list[OtherCopy]:
    gains_db = _gains_db(library, [copy.entry.id for copy in copies])
    return [
        OtherCopy(
            id=copy.id,
            entry_id=copy.entry.id,
            replaced_at=copy.shelved_at,
            duration_s=copy.entry.file_length_s,
            format=copy.entry.format or "",
            mended=bool(copy.entry.mends),
            offered=copy.offered,
            declined=copy.declined,
            aired_at=copy.entry.started_at,
            start_edge=copy.entry.file_edge("start").kind,
            end_edge=copy.entry.file_edge("end").kind,
            partial=copy.entry.partial,
            gain_db=gains_db.get(copy.entry.id),
        )
        for copy in copies
    ]


def _mended_end(join: Mend, rate: int) -> MendedEnd:
    return MendedEnd(
        entry_id=join.entry_id,
        at_s=join.at / rate,
        reach_s=join.edge.sample / rate,
        added_s=join.added_s,
        because=list(join.edge.because),
    )


def _gains_db(library: Library, entry_ids: Sequence[int]) -> dict[int, float]:
    """A browser's player can only turn sound down, so the quiet songs set the level."""
    if not (measured := fingerprints.loudness_lufs(library, entry_ids)):
        return {}
    latest = sorted(fingerprints.latest_loudness_lufs(library, LATEST))
    level = latest[int(QUIET * len(latest))]
    return {entry_id: round(level - lufs, 1) for entry_id, lufs in measured.items()}

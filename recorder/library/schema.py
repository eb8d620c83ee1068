"""The log's tables, and the steps that bring an older log up to date."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from recorder.errors import RecorderError

# Step n takes a log from version n to n + 1. A step that has been released never changes.
MIGRATIONS = (
    """
    -- An unbroken run of one station's samples. A take and a sample name any place in the air.
    CREATE TABLE takes (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        station TEXT NOT NULL,
        source TEXT NOT NULL,
        origin TEXT,                         -- a digest of the file that it was read from
        rate INTEGER NOT NULL,
        channels INTEGER NOT NULL,
        decided INTEGER NOT NULL DEFAULT 0,  -- the samples before this one are in the log
        finished INTEGER NOT NULL DEFAULT 0
    );
    CREATE INDEX takes_by_origin ON takes (origin);

    -- When a sample was captured, in seconds since the epoch. Times between marks are counted.
    CREATE TABLE clock (
        take_id INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        sample INTEGER NOT NULL,
        at REAL NOT NULL,
        PRIMARY KEY (take_id, sample)
    ) WITHOUT ROWID;

    -- Every stretch of air and every gap. The columns are described at log.Entry.
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        take_id INTEGER NOT NULL REFERENCES takes,
        station TEXT NOT NULL,
        start_sample INTEGER NOT NULL,
        end_sample INTEGER NOT NULL,
        started_at REAL NOT NULL,
        duration_s REAL NOT NULL,
        status TEXT NOT NULL,
        reason TEXT NOT NULL,
        detail TEXT,
        partial INTEGER NOT NULL DEFAULT 0,
        profile TEXT,
        start_edge TEXT,
        end_edge TEXT,
        confidence REAL,
        song_id INTEGER,
        plays INTEGER,
        mend TEXT,
        aired_title TEXT,
        artist TEXT,
        title TEXT,
        file TEXT UNIQUE,
        bytes INTEGER,
        removed TEXT,
        starred INTEGER NOT NULL DEFAULT 0,
        edited INTEGER NOT NULL DEFAULT 0,
        reviewed INTEGER NOT NULL DEFAULT 0,
        chorus_start_s REAL,
        chorus_end_s REAL,
        voiced_share REAL,
        f0_hz REAL,
        wavelet_min REAL,
        wavelet_max REAL,
        wavelet_label TEXT,
        wavelet_disagreement REAL
    );
    CREATE INDEX entries_by_place ON entries (take_id, start_sample);
    CREATE INDEX entries_by_time ON entries (started_at);
    CREATE INDEX entries_by_song ON entries (song_id);

    -- What was measured in each frame, packed as traces.py describes.
    CREATE TABLE traces (
        take_id INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        first_frame INTEGER NOT NULL,
        end_frame INTEGER NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (take_id, first_frame)
    );

    -- Each change of the station's text.
    CREATE TABLE titles (
        take_id INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        sample INTEGER NOT NULL,
        text TEXT NOT NULL,
        PRIMARY KEY (take_id, sample)
    ) WITHOUT ROWID;

    -- What people did to the log, and how to take it back. See history.py.
    CREATE TABLE edits (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        folder TEXT NOT NULL,
        action TEXT NOT NULL,
        at REAL NOT NULL,
        undone INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE changes (
        edit_id INTEGER NOT NULL REFERENCES edits ON DELETE CASCADE,
        entry_id INTEGER NOT NULL,
        old TEXT NOT NULL,                   -- JSON: the columns as they were; null for a new row
        new TEXT NOT NULL,                   -- JSON: as they became; null for a removed row
        shelved TEXT                         -- the displaced file, in the edit's folder
    );
    CREATE INDEX changes_by_edit ON changes (edit_id);
    CREATE INDEX changes_by_entry ON changes (entry_id);

    -- Names of song files that are being written, so that a crash leaves no stray file.
    -- Nothing is added from format 3 on.
    CREATE TABLE pending (
        file TEXT PRIMARY KEY COLLATE NOCASE,
        take_id INTEGER REFERENCES takes ON DELETE CASCADE  -- null for the curator's files
    ) WITHOUT ROWID;

    -- Fingerprints of airings, and of sounds that are not wanted. See fingerprints.py.
    CREATE TABLE prints (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        kind TEXT NOT NULL,                  -- airing, ident or blocked
        entry_id INTEGER NOT NULL,           -- where it was heard; the row may be gone
        station TEXT NOT NULL,
        heard_at REAL NOT NULL,
        first INTEGER NOT NULL,              -- the samples of the take that it was made from
        last INTEGER NOT NULL,
        length_s REAL NOT NULL,
        clarity_db REAL,
        loudness_lufs REAL,
        peak REAL,
        indexed INTEGER NOT NULL,
        peaks BLOB NOT NULL
    );
    CREATE INDEX prints_by_entry ON prints (entry_id);
    CREATE INDEX prints_by_kind ON prints (kind, indexed, station);
    CREATE TABLE print_keys (
        key INTEGER NOT NULL,
        print_id INTEGER NOT NULL,
        PRIMARY KEY (key, print_id)
    ) WITHOUT ROWID;

    -- Copies of songs that better ones replaced. Until format 3.
    CREATE TABLE replaced (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        entry_id INTEGER NOT NULL,
        file TEXT NOT NULL UNIQUE,
        at REAL NOT NULL,
        duration_s REAL NOT NULL,
        columns TEXT NOT NULL                -- JSON: what the row said of this file
    );

    -- What is still to be done for a row, so that a crash forgets none of it.
    CREATE TABLE todo (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        step TEXT NOT NULL,
        entry_id INTEGER NOT NULL,
        UNIQUE (step, entry_id)
    );
    """,
    "-- New reels are not FLAC, so an earlier version must refuse the library. Old ones stay.",
    """
    ALTER TABLE entries ADD start_confidence REAL;
    ALTER TABLE entries ADD end_confidence REAL;
    ALTER TABLE entries ADD digest TEXT;
    ALTER TABLE entries ADD tagged TEXT;

    -- `edited` stood for a new name and a new cut alike. In doubt it is taken for both.
    ALTER TABLE entries ADD named_by TEXT;
    UPDATE entries SET named_by = 'person' WHERE edited AND coalesce(artist, title) IS NOT NULL;
    ALTER TABLE entries RENAME edited TO hand_cut;
    UPDATE entries SET hand_cut = 0 WHERE hand_cut AND id IN (
        SELECT entry_id FROM changes JOIN edits ON edits.id = edit_id
        WHERE json_type(new, '$.edited') IS NOT NULL GROUP BY entry_id
        HAVING min(action LIKE '%rename') AND NOT min(json_extract(old, '$.edited')));
    UPDATE entries SET hand_cut = 1 WHERE 'manual' IN (start_edge, end_edge) OR reason = 'rescued';
    ALTER TABLE entries ADD recut INTEGER NOT NULL DEFAULT 0;
    UPDATE entries SET recut = 1 WHERE hand_cut OR reason IN ('trimmed', 'ident');

    -- The recorder's changes are kept like a person's, and the copies that they replaced with them.
    -- See history.py. `shelved` is now relative to the library.
    ALTER TABLE edits ADD author TEXT NOT NULL DEFAULT 'person';
    INSERT INTO edits (folder, action, at, author)
        SELECT 'replaced-' || id, 'replace', at, 'recorder' FROM replaced;
    CREATE TABLE row_changes (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        edit_id INTEGER NOT NULL REFERENCES edits ON DELETE CASCADE,
        entry_id INTEGER NOT NULL,
        old TEXT NOT NULL,
        new TEXT NOT NULL,
        shelved TEXT
    );
    INSERT INTO row_changes
        SELECT replaced.id, edits.id, entry_id,
            json_set(columns, '$.status', 'kept', '$.reason', 'song', '$.bytes', NULL, '$.file',
                     'songs/' || substr(file, length('replaced/') + 1, length(file) - 13)),
            '{}', file
        FROM replaced JOIN edits ON folder = 'replaced-' || replaced.id;
    INSERT INTO row_changes
        SELECT NULL, edit_id, entry_id,
            CASE WHEN action LIKE '%rename' THEN replace(replace(old,
                '"edited": true', '"named_by": "person"'), '"edited": false', '"named_by": null')
            ELSE replace(old, '"edited":', '"hand_cut":') END,
            CASE WHEN action LIKE '%rename' THEN replace(replace(new,
                '"edited": true', '"named_by": "person"'), '"edited": false', '"named_by": null')
            ELSE replace(new, '"edited":', '"hand_cut":') END,
            'edits/' || folder || '/' || shelved
        FROM changes JOIN edits ON edits.id = edit_id ORDER BY changes.rowid;
    UPDATE row_changes SET old = json_set(old, '$.digest', NULL, '$.tagged', NULL)
        WHERE json_type(old, '$.file') IS NOT NULL;
    UPDATE row_changes SET old = json_set(old, '$.hand_cut', json('false')) WHERE id = (
        SELECT min(id) FROM row_changes AS cut  -- the first, if only a name had set `edited`
        WHERE entry_id = row_changes.entry_id AND json_type(old, '$.hand_cut') IS NOT NULL
    ) AND entry_id IN (
        SELECT entry_id FROM row_changes AS named
        WHERE named.id < row_changes.id AND json_type(old, '$.named_by') = 'null');
    DROP TABLE replaced;
    DROP TABLE changes;
    ALTER TABLE row_changes RENAME TO changes;
    CREATE INDEX changes_by_edit ON changes (edit_id);
    CREATE INDEX changes_by_entry ON changes (entry_id);

    -- Where a name came from, and how each take's texts are to be read. See naming/names.py.
    ALTER TABLE entries ADD name_source TEXT;
    UPDATE entries SET name_source = 'station' WHERE title IS NOT NULL
        AND song_id IN (SELECT song_id FROM entries WHERE aired_title IS NOT NULL);
    UPDATE entries SET name_source = 'person' WHERE coalesce(artist, title) IS NOT NULL
        AND song_id IN (SELECT song_id FROM entries WHERE named_by IS NOT NULL);
    ALTER TABLE takes ADD title_pattern TEXT;
    ALTER TABLE takes ADD titles_lag INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE todo ADD failures INTEGER NOT NULL DEFAULT 0;
    -- Earlier formats asked AcoustID in a way that seldom matched.
    INSERT OR IGNORE INTO todo (step, entry_id)
        SELECT step, id FROM entries, (SELECT 'identify' AS step UNION SELECT 'look up')
        WHERE file IS NOT NULL AND title IS NULL ORDER BY id;

    -- How songs are kept and named; each value is JSON. See rules.py.
    CREATE TABLE rules (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

    -- Idents, and the joins that they are learnt from. See dsp/recurrence.py and join_sounds.py.
    ALTER TABLE prints ADD pattern BLOB;
    CREATE TABLE join_sounds (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        station TEXT NOT NULL,
        take_id INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        first INTEGER NOT NULL,
        last INTEGER NOT NULL,
        pattern BLOB NOT NULL,
        UNIQUE (take_id, first)
    );

    -- Where a listener asked to keep what was playing, until that is in the log. See wishes.py.
    CREATE TABLE wishes (
        take_id INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        sample INTEGER NOT NULL,
        PRIMARY KEY (take_id, sample)
    ) WITHOUT ROWID;

    -- What each unwanted sound is like to hear, and the songs that it was trimmed from (trims.py).
    -- An ident that a person marks as music stays in `prints`, as the kind 'wrong'.
    CREATE TABLE clips (
        sound_id INTEGER PRIMARY KEY REFERENCES prints ON DELETE CASCADE,
        audio BLOB NOT NULL
    );
    CREATE TABLE trims (
        sound_id INTEGER NOT NULL REFERENCES prints ON DELETE CASCADE,
        entry_id INTEGER NOT NULL,
        side TEXT NOT NULL,
        edit_id INTEGER NOT NULL,
        sample INTEGER NOT NULL,
        edge TEXT,
        confidence REAL,
        PRIMARY KEY (sound_id, entry_id, side)
    ) WITHOUT ROWID;

    -- When a song aired is read from the index alone, though a hit has hundreds of rows.
    DROP INDEX entries_by_song;
    CREATE INDEX entries_by_song ON entries (song_id, started_at);
    -- The songs are counted and paged from this alone.
    CREATE INDEX songs_by_time ON entries (started_at, status, removed, reviewed)
        WHERE status = 'kept' AND removed IS NULL;
    """,
)


def migrate(db: sqlite3.Connection, path: Path, migrations: Sequence[str] = MIGRATIONS) -> None:
    """Apply the missing steps, all or none. `db` must be in autocommit mode."""
    if _version(db, path, len(migrations)) == len(migrations):
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        # Read again under the lock: another station may have just done it.
        for script in migrations[_version(db, path, len(migrations)) :]:
            statement = ""
            for line in script.splitlines(keepends=True):  # executescript would commit
                statement += line
                if sqlite3.complete_statement(statement):
                    db.execute(statement)
                    statement = ""
        db.execute(f"PRAGMA user_version = {len(migrations)}")


def _version(db: sqlite3.Connection, path: Path, newest: int) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > newest:
        raise RecorderError(
            f"{path} was made by a newer fm-recorder: its format is {version}, and this one reads "
            f"up to {newest}. Upgrade fm-recorder, or use another library."
        )
    return version

import numpy as np

from recorder.dsp import fingerprint
from recorder.library import fingerprints, key_index


def test_keys_are_found_and_removed_whether_they_wait_or_have_moved_on(library, monkeypatch):
    monkeypatch.setattr(key_index, "MOST_WAITING", 50)
    db, rng = library.db, np.random.default_rng(0)
    held = {number: rng.choice(100, 30, replace=False).tolist() for number in range(1, 9)}
    for number, keys in held.items():
        key_index.add(db, number, keys)
    assert db.execute("SELECT count(*) FROM print_keys WHERE key < 0").fetchone()[0] == 50
    for number in (2, 8):
        key_index.remove(db, number, held.pop(number))
    for key in range(100):
        expected = [str(number) for number, keys in held.items() if key in keys]
        found = [sorted(ids) for ids in key_index.holders(db, [key], 3)]
        assert found == ([expected] if 0 < len(expected) < 3 else [])


def test_a_print_that_shares_many_keys_is_a_candidate_behind_any_that_share_more(library):
    rng = np.random.default_rng(1)
    peaks = np.column_stack([np.arange(400) / 4, rng.uniform(10, 50, 400), rng.random(400)])
    asked = fingerprint.keys(peaks, asking=True)
    keys = np.unique(asked.key).tolist()
    db = library.db
    for print_id, count in enumerate([*[300] * 20, 150, 20]):
        key_index.add(db, print_id, keys[:count])
    assert sorted(fingerprints.likeliest(db, peaks, asked)) == list(range(21))

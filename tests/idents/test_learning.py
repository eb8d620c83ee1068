import numpy as np
import pytest
import soxr

from recorder.edges.edge import Edge
from recorder.editing import undo
from recorder.editing.recut import move_edges
from recorder.idents import learning, sounds
from recorder.library import fingerprints, history, join_sounds, log
from recorder.library.changes import changing
from tests.library import shelf
from tests.programmes import talk
from tests.repeats import air
from tests.repeats.air import RATE, Station, pause


def words(seconds, skip_s=3):
    return 20_000 * talk(seconds, skip_s)


def song(seed, seconds=40):
    """Each in a key and at a tempo of its own."""
    return soxr.resample(air.song(seed, 60), 1 + 0.043 * seed, 1)[: seconds * RATE]


IDENT = words(3)


def after(ident, seed, pause_s=0.4):
    return np.concatenate([ident, pause(pause_s), song(seed)])


def learnt(radio):
    return [round(sound.length_s) for sound in fingerprints.unwanted(radio.library)]


def test_a_sound_beside_two_songs_is_trimmed_from_them_and_from_then_on(radio):
    first = radio.play(after(IDENT, 1))
    assert first.duration_s == pytest.approx(43.4)
    second = radio.play(after(IDENT, 2, 0.7))
    behind = radio.play(np.concatenate([song(4), pause(0.3), IDENT]))
    butted = radio.play(after(IDENT, 5, 0))
    assert learnt(radio) == [3]
    for row in (first, second, behind, butted):
        assert radio[row].duration_s == pytest.approx(40, abs=0.3)
        assert len(shelf.samples_of(radio[row].path)) == round(radio[row].duration_s * RATE)
    assert radio[first].end_sample - radio[first].start_sample >= 40 * RATE  # its first note
    [trimmed] = log.select(radio.library, "WHERE take_id = ? AND reason = 'ident'", [first.take_id])
    assert (trimmed.start_sample, trimmed.end_sample) == (
        first.start_sample,
        radio[first].start_sample,
    )
    radio.assert_in_order()


def test_an_ident_of_under_a_second_is_learnt(radio):
    rows = [radio.play(after(words(0.7, 5), seed, 0)) for seed in (1, 2)]
    assert [radio[row].duration_s for row in rows] == pytest.approx([40, 40], abs=0.3)


def test_an_ident_is_learnt_from_outside_a_cut_and_from_a_songs_end(radio):
    first = radio[radio.save(after(IDENT, 1))]
    with changing(radio.library, "trim", by="recorder") as change:
        move_edges(change, first, start=Edge(first.start_sample + round(3.4 * RATE), "manual"))
    behind = radio.play(np.concatenate([song(2), IDENT]))
    radio.play(song(3))
    assert radio[behind].duration_s == pytest.approx(40, abs=0.3)


def test_the_name_that_idents_share_is_trimmed_with_the_new_words_before_it(radio):
    for seed in (1, 2):
        radio.play(after(IDENT, seed))
    other = np.concatenate([words(3, skip_s=20), IDENT[-RATE:]])
    assert radio.play(after(other, 3)).duration_s == pytest.approx(40, abs=0.3)


def test_going_back_leaves_a_judged_song_alone_and_can_be_undone(radio):
    starred = radio.play(after(IDENT, 1), starred=True)
    second = radio.play(after(IDENT, 2))
    assert (radio[starred].duration_s, second.duration_s) == pytest.approx((43.4, 40), abs=0.3)
    [trim] = (row for row in history.of_row(radio.library, second.id) if row.edit.action == "trim")
    undo.undo(radio.library, trim.edit.id)
    radio.play(after(IDENT, 3))
    assert radio[second].duration_s == pytest.approx(43.4)


@pytest.mark.parametrize("known", [True, False], ids=["a repeat", "not known for one"])
def test_a_songs_own_intro_is_no_ident_however_often_it_plays(radio, known):
    radio.configure(keep="all")
    intro = np.concatenate([IDENT, song(1, 12)])
    for seed in (2, 3, 4):
        radio.play(np.concatenate([intro, song(2 if known else seed)]))
    assert learnt(radio) == []


def test_songs_of_one_instrument_key_and_tempo_have_no_ident_in_common(radio):
    rows = [radio.play(air.song(seed)) for seed in range(5)]
    assert [radio[row].duration_s for row in rows] == [40] * 5
    assert learnt(radio) == []


def test_idents_belong_to_their_station_and_last_over_a_restart(radio):
    for seed in (1, 2):
        radio.play(after(IDENT, seed))
    again = Station(radio.library)
    again.count = radio.count
    assert again.play(after(IDENT, 3), station="Other").duration_s == pytest.approx(43.4)
    assert again.play(after(IDENT, 4)).duration_s == pytest.approx(40, abs=0.3)


def test_what_is_learnt_is_bounded(radio, monkeypatch):
    monkeypatch.setattr(learning, "MAX_IDENTS", 1)
    monkeypatch.setattr(join_sounds, "KEPT", 3)
    for seed, ident in {1: IDENT, 2: IDENT, 4: words(2, 20), 5: words(2, 20)}.items():
        radio.play(after(ident, seed))
    assert learnt(radio) == [2]
    assert len(list(join_sounds.recent(radio.library, "Test FM"))) == 3


def test_an_ident_can_be_allowed_again(radio):
    for seed in (1, 2):
        radio.play(after(IDENT, seed))
    sounds.unblock(radio.library, sounds.idents(radio.library, "Test FM")[0].id)
    assert learnt(radio) == []


def test_the_setting_turns_learning_off(radio):
    radio.configure(learn_idents=False)
    rows = [radio.play(after(IDENT, seed)) for seed in (1, 2)]
    assert rows[-1].duration_s == pytest.approx(43.4)


@pytest.mark.parametrize(("confidence", "left_s"), [(0.9, 36), (1.0, 43)])
def test_an_ident_well_inside_moves_only_an_edge_that_is_in_doubt(radio, confidence, left_s):
    for seed in (1, 2):
        radio.play(after(IDENT, seed))
    sound = np.concatenate([song(4)[: 4 * RATE], IDENT, song(4)[4 * RATE :]])
    row = radio.play(sound, start_confidence=confidence)
    assert row.duration_s == pytest.approx(left_s, abs=0.3)


def test_a_riff_of_a_songs_long_outro_is_not_trimmed_off_it(radio):
    for seed in (1, 2):
        radio.play(after(IDENT, seed))
    outro = np.concatenate([np.r_[song(5)[n * RATE :][: 4 * RATE], IDENT] for n in range(0, 20, 4)])
    sound = np.concatenate([song(4, 50), song(6, 45), outro])
    assert radio.play(sound).duration_s == pytest.approx(len(sound) / RATE)


def test_the_intro_under_a_learnt_ident_is_not_trimmed_off_its_song(radio):
    first = radio.play(song(1))
    radio.play(after(IDENT, 2))
    talked = song(1).copy()
    talked[: len(IDENT)] += IDENT / 2
    radio.play(talked, start_edge="talk")
    assert learnt(radio) == [3]
    assert (radio[first].status, radio[first].duration_s) == ("kept", 40)

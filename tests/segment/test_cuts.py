"""Each kind of thing that happens at and inside songs, through the default model and profiles."""

import numpy as np
import pytest

from recorder.dsp.units import RATE
from recorder.edges.edge import Edge
from recorder.edges.evidence import FirstCut, Sighting
from recorder.edges.revision import revise
from tests.programmes import (
    analyse,
    applause,
    band_song,
    drum_loop,
    fader,
    jingle,
    keyboard_piece,
    on_air,
    over,
    pause,
    seconds,
    songs,
    static,
    synth_song,
    talk,
    tone,
)

DUCK = 0.25


def between_talk(*parts):
    """The programme, and when each of `parts` begins and the last ends."""
    samples, times_s = on_air(talk(20), pause(0.6), *parts, pause(0.6), talk(20, skip_s=25))
    return samples, times_s[2:-2]


def assert_whole(song, start_s, end_s, fade_s=1.0):
    """Nothing is lost but the faintest of a fade-out, and nothing else is attached."""
    assert start_s - 0.5 <= song.start_s <= start_s + 0.5
    assert end_s - fade_s <= song.end_s <= end_s + 0.5
    assert not song.partial


def advert(song, start_s, skip_s):
    bed = fader(jingle(song, start_s, 22), [1, 1.3, 18, 18.3], [1, DUCK, DUCK, 1])
    return np.concatenate([over(bed, talk(16.7, skip_s), 1.3), pause(0.3)])


def adverts(song):
    spots = [advert(song, 20 + 17 * n, skip_s=9 * n) for n in range(6)]
    return np.concatenate([*spots[:3], jingle(song, 90, 14), pause(0.3), *spots[3:]])


@pytest.mark.parametrize("late_s", [0.0, 0.13, 0.31])
def test_a_start_after_a_pause_is_placed_finer_than_a_frame(late_s):
    samples, (_, start_s, _) = between_talk(pause(late_s), band_song())
    [song] = songs(samples)
    assert start_s - 0.06 <= song.start_s <= start_s
    assert (song.start_edge, song.end_edge, song.profile) == ("clean", "clean", "pop")


@pytest.mark.parametrize("late_s", [0.0, 0.13, 0.31])
def test_a_presenter_over_the_intro_is_trimmed_off(late_s):
    ducked = fader(band_song(), [8, 8.6], [DUCK, 1])
    samples, _ = on_air(pause(late_s), over(talk(28), ducked, 20), pause(0.6), talk(15))
    [song] = songs(samples)
    assert 27.8 <= song.start_s - late_s <= 29.5
    assert song.start_edge == "talk"


def test_a_presenter_over_the_outro_is_trimmed_off():
    ducked = fader(band_song()[: 150 * RATE], [139.6, 140, 149, 149.9], [1, DUCK, DUCK, 0])
    samples, (start_s, _) = between_talk(over(ducked, talk(20), 140))
    [song] = songs(samples)
    assert 138 <= song.end_s - start_s <= 140.2
    assert song.end_edge == "talk"


def test_an_ident_at_the_songs_own_level_is_trimmed_off_its_end():
    first = over(band_song()[: 150 * RATE], 1.4 * talk(8), 142)
    samples, (start_s, *_) = between_talk(first, synth_song())
    one, _ = songs(samples)
    assert 140 <= one.end_s - start_s <= 142.5


def test_cross_faded_songs_are_parted_inside_the_fade():
    first = fader(band_song()[: 150 * RATE], [147, 149.99], [1, 0])
    samples, (start_s, _) = between_talk(over(first, synth_song(), 147))
    one, other = songs(samples)
    assert 146 <= one.end_s - start_s <= other.start_s - start_s <= 151


@pytest.mark.parametrize(
    "join", [lambda: pause(0.7), lambda: np.r_[talk(3), pause(0.2)]], ids=["silence", "ident"]
)
def test_songs_with_little_between_them_are_separate(join):
    samples, times_s = between_talk(synth_song(), join(), band_song())
    one, other = songs(samples)
    assert_whole(one, *times_s[:2], fade_s=4)
    assert_whole(other, *times_s[2:], fade_s=4)


@pytest.mark.parametrize(
    "neighbour",
    [lambda: jingle(synth_song(), 60, 7), lambda: adverts(synth_song())],
    ids=["jingle", "adverts"],
)
def test_music_right_beside_a_song_is_left_out(neighbour):
    samples, times_s = between_talk(neighbour(), pause(0.5), band_song(), pause(0.5), neighbour())
    [song] = songs(samples)
    assert_whole(song, *times_s[2:4], fade_s=4)


@pytest.mark.parametrize(
    ("sound", "reason"),
    [
        (lambda: np.r_[adverts(band_song()), adverts(synth_song())], "talk over music"),
        (lambda: over(DUCK * band_song(), talk(171), 0), "talk over music"),
        (lambda: over(talk(200), 0.8 * talk(200, skip_s=27), 0), "talk"),
        (lambda: static(200), "noise"),
        (lambda: pause(200), "silence"),
        (lambda: tone(200), "noise"),
    ],
    ids=["adverts", "news over a bed", "two at once", "static", "dead air", "test tone"],
)
def test_what_is_not_a_song_is_rejected_however_long(sound, reason):
    stretches = analyse(between_talk(sound())[0])
    assert not any(stretch.kept for stretch in stretches)
    assert max(stretches, key=lambda each: each.end_s - each.start_s).reason == reason


@pytest.mark.parametrize(
    "change",
    [
        lambda song: over(over(song, talk(35), 25), talk(35, skip_s=20), 90),
        lambda song: over(fader(song, [70, 71, 82, 83], [1, 0.5, 0.5, 1]), talk(11), 71),
        lambda song: fader(song, [60, 60.1, 61.5, 61.52], [1, 0, 0, 1]),
        lambda song: fader(song, [138, 140, 141.5, 141.52], [1, 0, 0, 1]),
    ],
    ids=["rap", "spoken passage", "break", "false ending"],
)
def test_a_song_is_kept_whole_across(change):
    samples, times_s = between_talk(change(band_song()))
    [song] = songs(samples)
    assert_whole(song, *times_s, fade_s=4)


def test_a_quiet_opening_and_a_long_pianissimo_are_kept():
    quiet = [0.1, 0.1, 1, 1, 0.07, 0.07, 1]
    piece = fader(keyboard_piece(180, 262, 0.45, seed=1), [0, 15, 30, 70, 80, 130, 140], quiet)
    samples, times_s = between_talk(pause(1), piece, pause(1))
    [song] = songs(samples)
    assert_whole(song, *times_s[1:3], fade_s=2)
    assert song.profile == "classical"


def test_pieces_are_separated_and_applause_is_left_out():
    pieces = keyboard_piece(140, 262, 0.45, seed=2), keyboard_piece(150, 311, 0.3, seed=3)
    samples, times_s = between_talk(pieces[0], pause(3), pieces[1], pause(0.3), applause(12))
    one, other = songs(samples)
    assert_whole(one, *times_s[0:2], fade_s=2)
    assert_whole(other, *times_s[2:4], fade_s=2)


def test_the_profile_is_chosen_for_each_song_unless_it_is_given():
    piece = keyboard_piece(130, 262, 0.45, seed=4)
    samples, _ = between_talk(band_song(), pause(1), talk(10), pause(1), piece)
    assert [song.profile for song in songs(samples)] == ["pop", "classical"]
    assert [song.profile for song in songs(samples, profile="pop")] == ["pop", "pop"]


def test_a_doubtful_edge_has_less_confidence_than_a_plain_one():
    [plain] = songs(between_talk(band_song())[0])
    [doubtful] = songs(between_talk(jingle(synth_song(), 60, 7)[: 6 * RATE], band_song())[0])
    assert 0 <= doubtful.confidence < plain.confidence <= 1


def test_a_beat_that_is_rapped_over_throughout_is_a_doubtful_song():
    rap = over(0.7 * drum_loop(150), talk(142, skip_s=9), 4)
    samples, times_s = between_talk(rap, pause(0.6), talk(60))
    [song] = songs(samples)
    assert_whole(song, *times_s[:2])
    assert max(song.start_confidence, song.end_confidence) < 0.9


def with_odd_coda():
    coda = synth_song()[60 * RATE : 90 * RATE]
    return between_talk(band_song()[: 150 * RATE], coda)


def test_a_long_coda_with_no_voice_is_kept_by_the_ear():
    samples, (start_s, coda_s, end_s) = with_odd_coda()
    [song], [without] = songs(samples), songs(samples, voice_model="off")
    assert_whole(song, start_s, end_s)
    assert song.end_because == ("pause", "voice")
    assert without.end_s == pytest.approx(coda_s, abs=1)


def test_a_few_words_between_two_like_pieces_part_them_by_the_ear():
    one, other = keyboard_piece(140, 262, 0.45, seed=1), keyboard_piece(140, 349, 0.48, seed=2)
    both = over(np.concatenate([one[: 135 * RATE], other]), talk(3, skip_s=9), 133.5)
    samples, (start_s, _) = between_talk(both)
    first, second = songs(samples)
    assert (first.end_s, second.start_s) == pytest.approx((start_s + 133, start_s + 137), abs=1)
    assert len(songs(samples, voice_model="off")) == 1


def test_music_that_is_long_enough_for_two_songs_is_doubtful_beside_talk():
    music = np.tile(band_song()[20 * RATE : 80 * RATE], 7)
    [song] = songs(between_talk(over(music, talk(15), 416))[0])
    assert 0.7 < song.start_confidence < 0.9


def test_what_the_ear_heard_outlasts_a_revision():
    [song] = songs(with_odd_coda()[0])
    first = FirstCut(Edge(0, song.end_edge, song.end_confidence), song.end_odds)
    beyond = Sighting("ident", 1, outer_s=-6, inner_s=-3)
    assert revise(first, [beyond], "end").depth_s is None


@pytest.mark.parametrize("voice_model", ["auto", "off"])
def test_an_edge_that_drops_half_a_minute_of_music_is_never_sure(voice_model):
    samples, times_s = between_talk(band_song(), pause(0.6), jingle(synth_song(), 60, 30))
    [song] = songs(samples, voice_model=voice_model)
    assert_whole(song, *times_s[:2])
    assert song.end_confidence < 0.9 < song.start_confidence


def test_music_under_two_minutes_is_logged_and_not_kept():
    samples, (start_s, end_s) = between_talk(jingle(band_song(), 0, 100))
    [short] = [each for each in analyse(samples) if each.reason == "music too short"]
    assert not short.kept
    assert (short.start_s, short.end_s) == pytest.approx((start_s, end_s), abs=1)


def test_a_song_that_the_input_cuts_into_is_partial():
    middle = band_song()[10 * RATE : 150 * RATE]
    [song] = songs(on_air(middle)[0])
    assert (song.start_s, song.end_s) == (0, seconds(middle))
    assert (song.start_edge, song.end_edge, song.partial) == ("cut", "cut", True)
    assert (song.start_confidence, song.end_confidence, song.confidence) == (0, 0, 0)


def test_a_song_that_starts_at_an_edge_decided_earlier_is_whole():
    [song] = songs(on_air(band_song(), pause(0.6), talk(20))[0], starts_at_edge=True)
    assert (song.start_s, song.partial) == (0, False)


def test_unbroken_music_is_saved_in_pieces_and_none_is_lost():
    samples, _ = on_air(np.tile(band_song()[20 * RATE : 80 * RATE], 13))
    pieces = analyse(samples, max_song_s=300)
    assert all(each.kept and 120 <= each.end_s - each.start_s <= 300 for each in pieces)


@pytest.mark.parametrize("change_db", [-30, 9])
def test_the_level_of_the_line_changes_nothing(change_db):
    samples, times_s = between_talk(band_song())
    [song] = songs(np.round(samples * 10 ** (change_db / 20) * 32_768).astype("f4") / 32_768)
    assert_whole(song, *times_s, fade_s=4)

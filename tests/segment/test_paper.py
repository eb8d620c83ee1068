from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.classify.classifier import Classifier
from recorder.classify.model import load_model
from recorder.dsp.units import FRAME_S, RATE, WINDOWS
from recorder.frames import CLASSES, MUSIC, SPEECH, Frames
from recorder.segment.paper.cutter import PaperCutter
from recorder.segment.profiles import default_profiles

PROFILES = default_profiles()
# The share of frames that sound like speech, the level, its flutter and its slow swell, in dB
SOUNDS = {
    "pop": (0.05, -20, 3, 0.7),
    "rap": (0.6, -20, 3, 0.7),
    "classical": (0.05, -26, 3, 7),
    "talk": (1, -24, 5, 0.7),
    "bed": (0.45, -22, 4, 0.7),
    "pause": (0, -70, 0.2, 0),
    "fade": (0.05, -20, 3, 0),
    "static": (0, -22, 0.2, 0),
}


def air(*items):
    """Frames for a list of (sound, seconds)."""
    rng, parts = np.random.default_rng(0), []
    for sound, seconds in items:
        talk, level_db, flutter_db, swell_db = SOUNDS[sound]
        frame = np.arange(round(seconds / FRAME_S))
        probabilities = np.zeros((len(frame), len(CLASSES)))
        probabilities[:, SPEECH] = np.diff(np.floor(talk * frame), prepend=-(talk == 1))
        probabilities[:, MUSIC] = 1 - probabilities[:, SPEECH]
        course_db = level_db + swell_db * np.sin(frame / 5) - (sound == "fade") * 1.5 * frame
        flutter = rng.uniform(-flutter_db, flutter_db, (len(frame), WINDOWS))
        parts.append(Frames(probabilities, course_db[:, None] + flutter))
    return Frames.join(parts)


def cut(frames, *arguments, profiles=PROFILES):
    cutter = PaperCutter(profiles, *arguments)
    return cutter.push(frames) + cutter.finish()


def songs(frames, *arguments, **keywords):
    return [stretch for stretch in cut(frames, *arguments, **keywords) if stretch.kept]


def spans(stretches):
    return [pytest.approx((each.start_s, each.end_s), abs=0.6) for each in stretches]


TALK, PAUSE = ("talk", 20), ("pause", 1)


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        pytest.param([TALK, PAUSE, ("pop", 150), PAUSE, TALK], [(21, 171)], id="between pauses"),
        pytest.param([TALK, ("pop", 150), TALK], [(20, 170)], id="straight into talk"),
        pytest.param([TALK, PAUSE, ("pop", 110), PAUSE, TALK], [], id="under two minutes"),
        pytest.param(
            [TALK, ("pop", 130), PAUSE, ("pop", 130), TALK], [(20, 150), (151, 281)], id="a gap"
        ),
        pytest.param([TALK, ("pop", 8), PAUSE, ("pop", 130), TALK], [(29, 159)], id="a jingle"),
        pytest.param([TALK, ("pop", 60), PAUSE, ("pop", 90), TALK], [(20, 171)], id="a break"),
        pytest.param([TALK, PAUSE, ("rap", 10), ("pop", 140), TALK], [(21, 171)], id="rap intro"),
        pytest.param(
            [TALK, ("pop", 60), ("talk", 7), ("pop", 70), TALK], [(20, 157)], id="early words"
        ),
        pytest.param(
            [TALK, ("pop", 130), ("talk", 7), ("pop", 70), TALK], [(20, 150)], id="late words"
        ),
        pytest.param(
            [TALK, ("pop", 130), ("talk", 3), ("pop", 70), TALK], [(20, 223)], id="a few words"
        ),
        pytest.param(
            [TALK, ("pop", 124), ("fade", 6), ("talk", 3), ("pop", 70), TALK],
            [(20, 150)],
            id="a few words after a fade-out",
        ),
        pytest.param([TALK, ("bed", 400), TALK], [], id="talk over a bed"),
    ],
)
def test_songs_are_cut_out(items, expected):
    assert spans(songs(air(*items))) == expected


def test_edges_say_what_lies_at_them():
    (clean,) = songs(air(TALK, PAUSE, ("pop", 150), PAUSE, TALK))
    (spoken,) = songs(air(TALK, ("pop", 150), TALK))
    assert (clean.start_edge, clean.end_edge) == ("clean", "clean")
    assert (spoken.start_edge, spoken.end_edge) == ("talk", "talk")
    assert clean.confidence > spoken.confidence


def test_a_song_that_the_input_or_static_cuts_into_is_partial():
    assert songs(air(("pop", 150), TALK))[0].start_edge == "cut"
    assert songs(air(TALK, ("pop", 150)))[0].end_edge == "cut"
    assert songs(air(TALK, ("pop", 150), ("static", 30)))[0].end_edge == "cut"
    assert songs(air(("static", 30), TALK, ("static", 30), ("pop", 150), TALK))[0].partial
    assert not songs(air(("pop", 150), TALK), "auto", True)[0].partial
    assert not songs(air(PAUSE, ("pop", 150), PAUSE))[0].partial


def test_auto_tells_classical_by_its_dynamics_and_keeps_its_rests():
    piece = air(TALK, ("classical", 60), ("pause", 3), ("classical", 90), TALK)
    assert [song.profile for song in songs(piece)] == ["classical"]
    assert songs(piece, "pop") == []
    assert songs(air(TALK, ("pop", 150), TALK))[0].profile == "pop"


def test_unbroken_music_is_saved_whole_in_pieces_of_the_allowed_lengths():
    profiles = {"pop": PROFILES["pop"].model_copy(update={"max_song_s": 400})}
    pieces = songs(air(TALK, ("pop", 970), TALK), "pop", profiles=profiles)
    assert all(120 <= piece.end_s - piece.start_s <= 400 for piece in pieces)
    assert sum(piece.end_s - piece.start_s for piece in pieces) == pytest.approx(970, abs=1)


def test_rejected_stretches_give_their_reason():
    items = [TALK, ("pop", 60), TALK, ("bed", 100), ("pause", 700), ("static", 700)]
    reasons = [stretch.reason for stretch in cut(air(*items))]
    assert list(dict.fromkeys(reasons)) == [
        "talk",
        "music too short",
        "talk over music",
        "silence",
        "noise",
    ]


def test_the_state_passes_through_transition():
    cutter, frames, seen = PaperCutter(PROFILES), air(TALK, ("pop", 40), TALK), []
    for index in range(len(frames)):
        cutter.push(frames.part(index, index + 1))
        if not seen or seen[-1] != (cutter.state, cutter.song_start_s):
            seen.append((cutter.state, cutter.song_start_s))
    assert seen == [
        ("speech", None),
        ("transition", None),
        ("music", 20),
        ("transition", 20),
        ("speech", None),
    ]


def lifeless(name):
    rng, count = np.random.default_rng(0), 160 * RATE
    white = rng.normal(0, 0.05, count)
    if name == "pink static":
        hz = np.fft.rfftfreq(count, 1 / RATE)
        return np.fft.irfft(np.fft.rfft(white) * np.sqrt(1_000 / np.maximum(hz, 30)))
    phase = 2 * np.pi * np.arange(count) / RATE
    if name == "hum":
        return 0.01 * np.sin(60 * phase) + white / 100
    return {"static": white, "zeros": 0 * white, "test tone": 0.1 * np.sin(440 * phase)}[name]


@pytest.mark.parametrize("name", ["static", "pink static", "hum", "test tone", "zeros"])
def test_lifeless_air_is_no_song_even_if_the_model_calls_it_music(name):
    level_db = Classifier(load_model("paper")).push(lifeless(name)).level_db
    music = np.eye(len(CLASSES))[np.full(len(level_db), MUSIC)]
    assert songs(Frames.join([air(TALK), Frames(music, level_db), air(TALK)])) == []


def test_no_frames_give_no_stretches():
    assert cut(air(TALK).part(0, 0)) == []


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(SOUNDS)), st.sampled_from([0.5, 2, 9, 40, 130, 650])),
        min_size=1,
        max_size=7,
    ),
    st.integers(1, 20),
)
def test_stretches_tile_the_input_in_time_however_it_is_chunked(items, chunk):
    frames, cutter, stretches = air(*items), PaperCutter(PROFILES), []
    for at in range(0, len(frames), chunk):
        decided = cutter.push(frames.part(at, at + chunk))
        assert all(at * FRAME_S - stretch.end_s <= 180 for stretch in decided)
        stretches += decided
    stretches += cutter.finish()
    assert stretches == cut(frames)
    assert (stretches[0].start_s, stretches[-1].end_s) == (0, len(frames) * FRAME_S)
    assert all(one.end_s == other.start_s for one, other in pairwise(stretches))
    for stretch in stretches:
        length_s = round(stretch.end_s - stretch.start_s, 6)
        assert length_s >= 120 if stretch.kept else 0 < length_s <= 600

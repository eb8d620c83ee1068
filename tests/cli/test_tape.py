import numpy as np
import pytest
import soundfile

from recorder.errors import RecorderError
from recorder.library import takes
from recorder.library.library import Library
from tests.library.shelf import NEW_YEAR, add_take, noise

AIR = noise(30, 8000, 2)


@pytest.fixture
def tape(studio, zone):
    """30 s from midnight, with 2 s lost after the 20th; then 10 s of mono from 00:01:00."""
    zone("UTC0")
    with Library(studio.root) as library:
        take = add_take(library, AIR, 8000)
        takes.mark(library, take, take.sample(20), NEW_YEAR + 22)
        add_take(library, noise(10), started_at=NEW_YEAR + 60, finished=False)
        add_take(library, noise(10), station="other")

    def write(since, until, *more, out="out.flac"):
        span = ["--since", f"2026-01-01T00:{since}", "--until", f"2026-01-01T00:{until}"]
        return studio.invoke(
            "tape", "--station", "test", *span, "--out", studio.folder / out, *more
        )

    return write


@pytest.mark.parametrize("out", ["out.flac", "out.WAV"])
def test_a_span_is_written_to_the_sample_across_reels_and_gaps(studio, tape, out):
    result = tape("00:05.5", "00:27", out=out)
    samples, rate = soundfile.read(studio.folder / out, dtype="int16")
    assert rate == 8000
    assert np.array_equal(samples, AIR[44_000:200_000])
    assert "left out: 0:02 from 2026-01-01 00:00:20" in result.stderr


def test_takes_of_different_formats_make_one_file(studio, tape):
    tape("00:27", "02:00")
    info = soundfile.info(studio.folder / "out.flac")
    assert (info.samplerate, info.channels, info.duration) == (8000, 2, 15)


@pytest.mark.parametrize(
    ("arguments", "out", "complaint"),
    [
        (("00:40", "00:50"), "out.flac", "None of that span"),
        (("00:10", "00:05"), "out.flac", "must be later"),
        (("00:00", "00:05", "--station", "jazz"), "out.flac", "other, test"),
        (("00:00", "00:05"), "out.txt", "must end in"),
        (("00:00", "00:05"), "mine.wav", "already there"),
        (("00:00", "00:05"), "nowhere/out.flac", "Can't write"),
    ],
)
def test_what_cannot_be_written_says_why(studio, tape, arguments, out, complaint):
    (studio.folder / "mine.wav").write_text("mine")
    with pytest.raises(RecorderError, match=complaint):
        tape(*arguments, out=out)
    assert not list(studio.folder.glob("*out*"))
    assert (studio.folder / "mine.wav").read_text() == "mine"

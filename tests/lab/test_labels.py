import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.errors import RecorderError
from recorder.lab.labels import CLASS_OF, Label, read_labels

TRACK = "0.5\t10\tspeech\n10\t200.25\tspeech_over_music\n"


def read(folder, content):
    (folder / "show.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_labels(folder / "show.txt")


@pytest.mark.parametrize(
    "content",
    [
        TRACK,
        TRACK.replace("\n", "\r\n").encode("utf-16"),
        TRACK.encode("utf-8-sig"),
        TRACK.replace(".", ","),
        TRACK.replace("\t", "  ").replace("_", " ").title(),
        TRACK.replace("speech\n", "speech: the news\n\\\t100\t4000\n\n7\t7\tcough\n"),
        TRACK.replace("\n", "\t\t\n\t\t\n"),
    ],
    ids=["plain", "Windows", "mark", "commas", "typed", "notes and points", "spreadsheet"],
)
def test_a_track_is_read_as_meant(tmp_path, content):
    assert read(tmp_path, content) == [
        Label(0.5, 10, "speech"),
        Label(10, 200.25, "speech_over_music"),
    ]


@pytest.mark.parametrize(
    "line", ["5\t3\tmusic", "nan\tinf\tmusic", "5", "#N/A\t2\tmusic", "1\t2", "1\t2\tmusik"]
)
def test_a_bad_line_is_named(tmp_path, line):
    with pytest.raises(RecorderError, match=r"show\.txt, line 3"):
        read(tmp_path, TRACK + line)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(["1", "2.5", "-3", "1e999", "\t", "\t", "\n", "music"])
        | st.text(max_size=3)
    )
)
def test_any_text_gives_sound_labels_or_a_message(tmp_path_factory, pieces):
    with contextlib.suppress(RecorderError):
        for start_s, end_s, word in read(tmp_path_factory.getbasetemp(), "".join(pieces)):
            assert 0 <= start_s < end_s
            assert word in CLASS_OF

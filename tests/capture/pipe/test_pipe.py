"""Standard input and commands."""

import io
import os
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.capture import feed
from recorder.capture.choose import open_source
from recorder.capture.pipe import command, stdin
from recorder.capture.pipe.samples import SampleReader
from recorder.capture.pipe.stdin import PipeSource
from recorder.capture.source import Block, Gap, Tick, Waiting
from recorder.errors import RecorderError
from tests.capture.sounds import BROADCAST, RATE, ffmpeg, music
from tests.rigs import Listener, wait_for


@pytest.fixture
def piped():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as output, os.fdopen(writing, "wb") as writer:
        yield PipeSource(RATE, 2, descriptor=output.fileno()), writer


def send(writer, data):
    writer.write(data)
    writer.flush()


def python(script, *arguments):
    return open_source(None, command=[sys.executable, "-c", script, *arguments], channels=1)


def test_a_pipe_loses_nothing_to_odd_writes_or_a_full_queue(piped, monkeypatch):
    monkeypatch.setattr(feed, "QUEUE_BYTES", 1)
    source, writer = piped
    data = music().tobytes() + b"\1"
    with Listener(source) as heard:
        for start in range(0, len(data), 4099):
            send(writer, data[start : start + 4099])
        writer.close()
        wait_for(lambda: heard.ended)
    np.testing.assert_array_equal(heard.samples(), music())
    starts = [block.captured_at for block in heard.of(Block)]
    assert min(np.diff(starts)) > 0.49


@pytest.mark.parametrize(("sent_s", "gaps"), [(0.1, 1), (60, 0)], ids=["live", "ahead"])
def test_a_stall_is_a_gap_only_if_the_writer_fell_behind(piped, monkeypatch, sent_s, gaps):
    monkeypatch.setattr(stdin, "STALL_S", 0.7)
    source, writer = piped
    with Listener(source) as heard:
        send(writer, bytes(round(sent_s * RATE) * 4))
        heard.next(Waiting, after=heard.next(Block))
    assert len(heard.of(Gap)) == gaps
    assert len(heard.samples()) == round(sent_s * RATE)
    assert heard.of(Tick)


def wav(samples, rate, subtype="PCM_16", format="WAV"):
    soundfile.write(file := io.BytesIO(), samples, rate, subtype, format=format)
    return file.getvalue()


def parsed(data, size=1000):
    """Each run of one format: its rate and its samples."""
    reader, runs = SampleReader("the pipe", RATE, 2), {}
    for at in range(0, len(data) + size, size):
        reader.feed(data[at : at + size])
        for samples in reader.take(ended=at >= len(data)):
            runs.setdefault(reader.format.rate, []).append(samples)
    return {rate: np.concatenate(blocks).tolist() for rate, blocks in runs.items()}


@pytest.mark.parametrize("codec", ["u8", "s16le", "s24le", "s32le", "f32le", "f64le"])
def test_a_wav_header_on_a_pipe_is_obeyed(piped, codec):
    shape = ("-ss", 60, "-t", 1, "-i", BROADCAST, "-ar", 48_000, "-ac", 3)
    source, writer = piped
    with Listener(source) as heard:
        send(writer, ffmpeg(*shape, "-c:a", f"pcm_{codec}", "-f", "wav", "-"))
        writer.close()
        wait_for(lambda: heard.ended)
    assert {block.rate for block in heard.of(Block)} == {48_000}
    wanted = np.frombuffer(ffmpeg(*shape, "-f", "s16le", "-"), np.int16).reshape(-1, 3)
    np.testing.assert_allclose(heard.samples(), wanted, atol=256 if codec == "u8" else 1)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.sampled_from([None, 0, 7, 300, 0x7FFFFFFF, 0xFFFFFFFF]),
    st.sampled_from(["WAV", "WAVEX", "RF64"]),
    st.integers(1, 300),
)
def test_a_header_is_read_in_any_pieces_and_its_length_is_not_believed(length, format, size):
    sound = music()[:100]
    data = bytearray(wav(sound, 32_000, "PCM_24", format))
    if length is not None:
        data[data.index(b"data") + 4 : data.index(b"data") + 8] = length.to_bytes(4, "little")
    assert parsed(bytes(data), size) == {32_000: sound.tolist()}


@pytest.mark.parametrize("size", [1, 5, 9999])
def test_files_laid_end_to_end_keep_their_formats_and_their_tags_are_not_played(size):
    first, second, tags = music()[:101, :1], music()[:50], b"LIST\5\0\0\0INFO!\0"
    data = wav(first, 8000, "PCM_24") + tags + wav(second, 48_000) + tags
    assert parsed(data, size) == {8000: first.tolist(), 48_000: second.tolist()}


def test_the_chosen_channels_of_a_pipe_are_given_if_it_has_them():
    reader = SampleReader("the pipe", RATE, 2, [4, 3])
    reader.feed(wav(np.full((9, 4), [1, 2, 3, 4], np.int16), 8000) + wav(np.zeros(9), 8000))
    blocks = reader.take(ended=True)
    assert next(blocks).tolist() == [[4, 3]] * 9
    with pytest.raises(RecorderError, match="has 1 channel, but"):
        next(blocks)


def test_floats_beyond_full_scale_clip_and_what_is_no_number_is_silence():
    data = wav(np.array([0.5, 2, -2, np.nan, np.inf]), 8000, "FLOAT")
    assert parsed(data) == {8000: [[16_384], [32_767], [-32_768], [0], [0]]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (wav(np.zeros(9), 8000, "ULAW"), "neither integers"),
        (wav(np.zeros(9), 1000), "rate is 1000 Hz"),
        (wav(np.zeros(9), 8000)[:30], "ends within"),
        (b"RIFF0000WAVEdata0000", "does not give the format"),
        (b"RIFF0000WAVEJUNK0000", "longer than 1000000 bytes"),
        (wav(np.zeros(9), 8000, format="FLAC"), "neither raw samples nor WAV"),
    ],
    ids=["mu-law", "rate", "cut", "no format", "huge", "flac"],
)
def test_a_header_that_cannot_be_obeyed_is_refused(data, message):
    with pytest.raises(RecorderError, match=message):
        parsed(data)


@pytest.mark.parametrize(("resumed_s", "gaps"), [(1, 0), (4, 1)], ids=["repeats", "skips"])
def test_a_command_that_comes_back_is_joined_where_it_can_be(tmp_path, resumed_s, gaps):
    (tmp_path / "1").write_bytes(wav(music()[: 3 * RATE], 32_000))
    (tmp_path / "2").write_bytes(wav(music()[resumed_s * RATE :], 32_000))
    script = 'cd "$0"; for n in 1 2; do [ -f $n ] && cat $n && exec rm $n; done'
    wanted = np.concatenate([music()[: 3 * RATE], music()[max(resumed_s, 3) * RATE :]])
    with Listener(open_source(None, command=["sh", "-c", script, str(tmp_path)])) as heard:
        wait_for(lambda: sum(len(block.samples) for block in heard.of(Block)) >= len(wanted))
    np.testing.assert_array_equal(heard.samples(), wanted)
    assert {block.rate for block in heard.of(Block)} == {32_000}
    assert len(heard.of(Gap)) == gaps
    assert np.diff([block.captured_at for block in heard.of(Block)]).min() > 0


def test_a_command_may_rest_for_as_long_as_the_sound_that_it_sent_lasts(monkeypatch):
    monkeypatch.setattr(command, "STALL_S", 0.2)
    script = "import os, time\nwhile True: os.write(1, os.urandom(882_000)); time.sleep(1.5)"
    with Listener(python(script)) as heard:
        wait_for(lambda: sum(block.duration_s for block in heard.of(Block)) > 15)
    assert not heard.of(Gap | Waiting)


def test_a_command_gets_its_arguments_untouched_by_a_shell():
    words = "$HOME; *`id` x"
    with Listener(python("import sys; print(sys.argv[1], end='')", words)) as heard:
        assert heard.next(Block).samples.tobytes() == words.encode()


def test_a_command_that_dies_is_restarted_and_its_complaint_is_shown():
    script = (
        "import sys; print('abc'); sys.stderr.write('x' * 99_999 + '\\n'); sys.exit('No tuner')"
    )
    with Listener(python(script)) as heard:
        gap = heard.next(Gap)
        heard.next(Block, after=gap)
    assert gap.reason.endswith("ended with status 1: No tuner")


def test_a_command_that_stalls_is_killed_with_its_children_and_restarted(monkeypatch):
    monkeypatch.setattr(command, "STALL_S", 0.5)
    script = """
import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
if child := os.fork():
    os.write(1, b"%10d" % child)
time.sleep(600)
"""
    with Listener(python(script)) as heard:
        gap = heard.next(Gap)
        heard.next(Block, after=gap)
    assert "stopped sending" in gap.reason
    for block in heard.of(Block):
        line = Path(f"/proc/{int(block.samples.tobytes())}/cmdline")
        wait_for(lambda line=line: not (line.exists() and line.read_bytes()), "its end", 10)


def test_a_real_time_command_that_was_kept_waiting_leaves_a_gap(monkeypatch):
    monkeypatch.setattr(feed, "QUEUE_BYTES", 1)
    monkeypatch.setattr(feed, "STALL_S", 0.2)
    script = "import os, time\nwhile True: os.write(1, bytes(8820)); time.sleep(0.1)"
    with closing(python(script).events()) as events:
        next(event for event in events if isinstance(event, Block))
        time.sleep(2.5)  # a full disk
        kinds = [type(next(events)) for _ in range(5)]
    assert Gap in kinds


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("no-such-receiver -f 89.1M", "Can't start no-such-receiver"),
        ("rtl_fm - | sox", "without a shell"),
        ("rtl_fm 'oops", "closing quotation"),
        (" ", "empty"),
    ],
)
def test_a_command_that_can_never_work_is_refused(words, message):
    with pytest.raises(RecorderError, match=message):
        list(open_source(None, command=words).events())

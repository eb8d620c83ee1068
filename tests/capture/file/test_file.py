import os
import threading

import numpy as np
import pytest
import soundfile

from recorder.capture.choose import open_source
from recorder.capture.file import FileSource, read_mono
from recorder.capture.source import Block, Notice, Tick
from recorder.errors import RecorderError
from tests.capture.sounds import RATE, ffmpeg, likeness, music
from tests.rigs import Listener, wait_for

PICTURE = ("-f", "lavfi", "-i", "color=size=32x32:rate=1:duration=1")


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "clean.wav", music(), RATE)
    return tmp_path / "clean.wav"


def read(path):
    """The samples, the formats of the blocks, and the notices."""
    events = list(FileSource(path).events())
    blocks = [event for event in events if isinstance(event, Block)]
    return (
        np.concatenate([block.samples for block in blocks]),
        {(block.rate, block.channels) for block in blocks},
        [event.message for event in events if isinstance(event, Notice)],
    )


def mono(path):
    return np.concatenate(list(read_mono(path)))


def test_blocks_hold_the_exact_samples_and_their_times(wav):
    blocks = list(FileSource(wav, started_at=1000).events())
    np.testing.assert_array_equal(np.concatenate([block.samples for block in blocks]), music())
    ends = 1000 + np.cumsum([block.duration_s for block in blocks])
    np.testing.assert_allclose([block.captured_at for block in blocks], [1000, *ends[:-1]])
    assert max(block.duration_s for block in blocks) < 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("8-bit.wav", ("-c:a", "pcm_u8")),
        ("24-bit.wav", ("-c:a", "pcm_s24le", "-ar", 96_000)),
        ("double.wav", ("-c:a", "pcm_f64le")),
        ("rf64.wav", ("-rf64", "always")),
        ("telephone.wav", ("-c:a", "pcm_mulaw", "-ar", 8000, "-ac", 1)),
        ("7.1.wav", ("-ac", 8)),
        ("big-endian.aiff", ()),
        ("5.1.flac", ("-ac", 6)),
        ("a.mp3", ()),
        ("a.m4a", ()),
        ("a.aac", ()),
        ("a.ogg", ()),
        ("a.opus", ()),
        ("a.wma", ()),
        ("5.1.ac3", ("-ac", 6)),
        ("video.mkv", PICTURE),
        ("video.ts", PICTURE),
        ("cover.mp3", (*PICTURE, "-map", 0, "-map", 1, "-c:v", "png")),
        ("http:100% 노래.flac", ()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_usual_format_is_heard_as_the_clean_wav_is(wav, name, options, monkeypatch):
    ffmpeg("-i", wav, *options, wav.with_name(name))
    monkeypatch.chdir(wav.parent)
    heard = mono(name)
    assert len(heard) / 16_000 == pytest.approx(6, abs=0.1)
    assert likeness(heard, mono(wav)) > 0.97
    assert not read(name)[2]


@pytest.mark.parametrize("length", [0, 1000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_wav_is_read_to_its_end_whatever_length_it_declares(wav, length):
    data = bytearray(wav.read_bytes())
    at = data.index(b"data") + 4
    data[4:8] = data[at : at + 4] = length.to_bytes(4, "little")
    wav.write_bytes(data)
    np.testing.assert_array_equal(read(wav)[0], music())


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg"])
def test_tags_that_are_not_utf_8_do_no_harm(wav, kind):
    ffmpeg("-i", wav, "-metadata", "title=J\udcf3ga", path := wav.with_name(f"tagged.{kind}"))
    samples, _, notices = read(path)
    assert len(samples) == pytest.approx(len(music()), rel=0.01)
    assert not notices


def test_tags_after_a_wavs_sound_are_not_played(wav):
    wav.write_bytes(wav.read_bytes() + b"LIST\x0e\0\0\0INFOINAM\2\0\0\0a\0")
    np.testing.assert_array_equal(read(wav)[0], music())


@pytest.mark.parametrize("length", [0, 1000, 2**36 - 1])
def test_a_flac_is_read_to_its_end_whatever_length_it_declares(tmp_path, length):
    path = tmp_path / "a.flac"
    soundfile.write(path, music(), RATE)
    data = bytearray(path.read_bytes())
    data[21:26] = ((data[21] & 0xF0) << 32 | length).to_bytes(5, "big")
    path.write_bytes(data)
    np.testing.assert_array_equal(read(path)[0], music())


@pytest.mark.parametrize("count", [0, 1, 13_230, 600 * 8000])
def test_empty_short_and_silent_files_are_read_without_complaint(tmp_path, count, capfd):
    soundfile.write(tmp_path / "a.wav", np.zeros(count, np.int16), 8000)
    blocks = list(read_mono(tmp_path / "a.wav"))
    assert sum(map(len, blocks)) == 2 * count
    assert not any(block.any() for block in blocks)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("scale", [8, 32_768])
def test_floats_beyond_full_scale_are_turned_down_not_clipped(wav, scale):
    samples = music() / 32768 * scale
    samples[[1000, 2000, 3000], 0] = np.nan, np.inf, 1e30
    soundfile.write(wav, samples, RATE, "FLOAT")
    heard = read(wav)[0]
    assert heard[1000, 0] == heard[2000, 0] == 0
    wanted = music() * (32768 / np.abs(music()).max())
    np.testing.assert_allclose(heard[4000:], wanted[4000:], atol=2)


@pytest.mark.parametrize("suffix", ["mp3", "aac", "ogg", "opus"])
@pytest.mark.parametrize("change", [(), ("-ar", 24_000, "-ac", 1)], ids=["same", "changed"])
def test_joined_files_are_read_whole_in_the_format_of_the_first(wav, suffix, change):
    first, second = wav.with_name(f"1.{suffix}"), wav.with_name(f"2.{suffix}")
    ffmpeg("-i", wav, "-ar", 48_000, first)
    ffmpeg("-i", wav, "-ar", 48_000, *change, second)
    first.write_bytes(first.read_bytes() + second.read_bytes())
    samples, formats, _ = read(first)
    assert formats == {(48_000, 2)}
    assert len(samples) / 48_000 == pytest.approx(12, abs=0.25)
    assert likeness(mono(first)[-96_000:], mono(wav)) > 0.95


@pytest.mark.parametrize("suffix", ["flac", "mp3", "ogg", "m4a"])
def test_damage_midway_is_reported_and_the_rest_is_used(wav, suffix):
    path = wav.with_name(f"damaged.{suffix}")
    ffmpeg("-i", wav, path)
    data = bytearray(path.read_bytes())
    at, size = len(data) * 2 // 5, len(data) // 10
    data[at : at + size] = np.random.default_rng(1).bytes(size)
    path.write_bytes(data)
    notices = []
    heard, wanted = np.concatenate(list(read_mono(path, on_notice=notices.append))), mono(wav)
    [notice] = notices
    assert f"damaged.{suffix} is damaged at" in notice
    assert likeness(heard[-16_000:], wanted[-16_000:]) > 0.9
    if suffix != "mp3":  # which has no timestamps to tell how much was lost
        assert len(heard) == pytest.approx(len(wanted), abs=1600)


@pytest.mark.parametrize("suffix", ["mka", "ogg", "ts", "m4a"])
@pytest.mark.parametrize(
    ("clock", "notices"),
    [("40*PTS", 0), ("PTS+floor(T)*7/TB", 0), ("PTS+gt(T\\,3)*30/TB", 1)],
    ids=["racing", "leaping", "one leap"],
)
def test_whole_sound_keeps_its_length_whatever_its_timestamps_say(wav, suffix, clock, notices):
    path = wav.with_name(f"a.{suffix}")
    codec = "flac" if suffix in ("mka", "ogg") else "ac3"
    ffmpeg("-i", wav, "-af", f"asetpts={clock}", "-c:a", codec, path)
    samples, _, said = read(path)
    assert len(samples) / RATE == pytest.approx(6, abs=0.1)
    assert sum("timestamps that jump" in each for each in said) == len(said) == notices


@pytest.mark.parametrize("name", ["a.wav", "a.mp3", "a.flac", "a.txt", "a.aac"])
@pytest.mark.parametrize("content", [b"", b"Dear diary,\n" * 999], ids=["empty", "text"])
def test_what_is_not_audio_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RecorderError, match=name):
        read(tmp_path / name)


def test_a_missing_file_a_folder_and_a_picture_are_refused_by_name(tmp_path):
    ffmpeg(*PICTURE, tmp_path / "cover.png")
    for path in (tmp_path / "missing.wav", tmp_path, tmp_path / "cover.png"):
        with pytest.raises(RecorderError, match=path.name):
            read(path)


@pytest.mark.parametrize(("rate", "channels"), [(1, 1), (2_000_000, 1), (8000, 9)])
def test_a_format_beyond_the_limits_is_refused(wav, rate, channels):
    soundfile.write(wav, np.zeros((100, channels)), rate)
    with pytest.raises(RecorderError, match="must be from"):
        read(wav)


def test_a_named_pipe_ticks_while_its_writer_is_away(wav):
    pipe = wav.with_name("pipe.wav")
    os.mkfifo(pipe)
    with Listener(open_source(str(pipe))) as heard:
        heard.next(Tick)
        threading.Thread(target=pipe.write_bytes, args=[wav.read_bytes()], daemon=True).start()
        wait_for(lambda: heard.ended)
    np.testing.assert_array_equal(heard.samples(), music())

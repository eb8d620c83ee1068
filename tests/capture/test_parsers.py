"""Properties of the small parsers: addresses, Ogg chains and WAV headers."""

import io
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.capture import ogg
from recorder.capture.file import wav
from recorder.capture.stream import web
from recorder.errors import RecorderError

seeded = settings(derandomize=True, deadline=None, max_examples=100)


@seeded
@given(st.text("a1:@[]/.?# é\n\0", max_size=14))
def test_an_address_is_usable_or_refused_plainly(rest):
    with suppress(RecorderError):
        parts = web.split_url(f"http://{rest}")
        assert parts.hostname
        assert 0 < (parts.port or 80) < 65_536


class Trickle(io.BytesIO):
    step = 1

    def read(self, size):
        return super().read(min(size, self.step))


@seeded
@given(
    st.lists(st.tuples(st.integers(1, 3), st.binary(max_size=40)), min_size=1, max_size=4),
    st.integers(1, 60),
    st.integers(1, 60),
)
def test_a_chain_is_parted_into_its_links_however_it_is_read(shapes, step, size):
    sent = [(ogg.FIRST_PAGE + b"id") * tracks + ogg.PAGE + b"\0" + data for tracks, data in shapes]
    source = Trickle(b"".join(sent))
    source.step = step
    links, got = ogg.Links(source), []
    while not got or links.next_link():
        got.append(b"".join(iter(lambda: links.read(size), b"")))
    assert got == sent


@seeded
@given(st.lists(st.binary(max_size=9), max_size=3), st.binary(max_size=30), st.integers(0, 20))
def test_a_wav_is_called_understated_only_when_sound_is_left_over(others, sound, left_over):
    def chunk(name, data):
        return name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)

    tags = b"".join(chunk(b"LIST", data) for data in others)
    whole = b"RIFF\0\0\0\0WAVE" + tags + chunk(b"data", sound)
    assert not wav.understates_length(io.BytesIO(whole + tags))
    assert not wav.understates_length(io.BytesIO(whole[:-left_over]))
    assert wav.understates_length(io.BytesIO(whole + b"\1\xff" * (4 + left_over)))

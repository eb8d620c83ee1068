import tracemalloc

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.capture.pieces import Break, Chunk
from recorder.capture.rejoin import KEPT_BYTES, Rejoiner

AIR = np.random.default_rng(1).bytes(20_000)


def joined(*connections, size=700):
    """The bytes that are passed on, parted where a `Break` falls."""
    rejoiner, runs = Rejoiner(), []
    for data in connections:
        chunks = (Chunk(data[at : at + size]) for at in range(0, len(data), size))
        for piece in rejoiner.join(chunks, "lost"):
            if isinstance(piece, Break):
                runs.append(b"")
            else:
                runs[-1] += piece.data
    return runs


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.integers(5000, 15_000), st.integers(512, 5000), st.binary(), st.integers(20, 9000))
def test_a_repeat_is_dropped_however_it_arrives(drop, burst, greeting, size):
    assert joined(AIR[:drop], greeting + AIR[drop - burst :], size=size) == [AIR]


def test_what_repeats_nothing_is_kept_whole_after_a_break():
    assert joined(AIR[:5000], AIR[6000:]) == [AIR[:5000], AIR[6000:]]


def test_a_greeting_that_comes_each_time_is_not_taken_for_a_repeat():
    first, second = AIR[:3000] + AIR[5000:9000], AIR[:3000] + AIR[12_000:]
    assert joined(first, second) == [first, second]


def test_silence_is_joined_at_its_true_length_and_never_to_a_later_one():
    air = AIR[:9000] + bytes(3000) + AIR[9000:] + bytes(3000)
    assert joined(air[:11_000], air[4000:]) == [air]
    assert joined(air[:11_000], air[13_000:]) == [air[:11_000], air[13_000:]]


def test_memory_stays_flat_however_much_passes():
    random, rejoiner = np.random.default_rng(1), Rejoiner()
    tracemalloc.start()
    try:
        for _ in range(10):
            chunks = (Chunk(random.bytes(KEPT_BYTES // 20)) for _ in range(60))
            assert sum(isinstance(each, Chunk) for each in rejoiner.join(chunks, "lost")) == 60
        assert tracemalloc.get_traced_memory()[1] < 6 * KEPT_BYTES  # of the 30 that passed
    finally:
        tracemalloc.stop()

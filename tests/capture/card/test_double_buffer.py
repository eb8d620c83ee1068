import time

from recorder.capture.card.double_buffer import DoubleBuffer


def drain(buffers):
    return [(each.data, each.after_loss) for each in iter(lambda: buffers.read(0), None)]


def test_writes_of_any_size_come_out_as_whole_buffers():
    buffers, got = DoubleBuffer(4), []
    for data in (b"abc", b"defgh", b"i", b"jklmn"):
        buffers.write(memoryview(data))
        got += drain(buffers)
    buffers.flush()
    assert got + drain(buffers) == [(data, False) for data in (b"abcd", b"efgh", b"ijkl", b"mn")]


def test_what_finds_both_buffers_full_is_lost_and_marked():
    buffers = DoubleBuffer(2)
    buffers.write(memoryview(b"aabbcc"))
    assert drain(buffers) == [(b"aa", False), (b"bb", False)]
    buffers.write(memoryview(b"ddee"))
    assert drain(buffers) == [(b"dd", True), (b"ee", False)]


def test_the_drivers_overflow_is_marked_at_the_very_sample():
    buffers = DoubleBuffer(4)
    buffers.write(memoryview(b"ab"))
    buffers.write(memoryview(b"wxyz"), overflowed=True)
    assert drain(buffers) == [(b"ab", False), (b"wxyz", True)]


def test_spares_hold_the_burst_that_ends_a_stall_and_it_keeps_its_time():
    buffers = DoubleBuffer(2, spares=1)
    buffers.write(memoryview(b"aa"), late_s=1000)
    assert buffers.read(0).arrived <= time.monotonic() - 1000
    buffers.write(memoryview(b"bbccdd"))
    assert drain(buffers) == [(b"bb", False), (b"cc", False), (b"dd", False)]

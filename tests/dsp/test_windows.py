import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.dsp.windows import pieces


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.integers(0, 100)), st.integers(1, 40), st.integers(0, 40))
def test_pieces_overlap_and_lose_nothing_however_the_input_is_cut(cuts, size, overlap):
    samples = np.arange(100, dtype=np.float32)
    *whole, rest = pieces(np.split(samples, sorted(cuts)), size, overlap=overlap)
    for number, piece in enumerate(whole):
        assert piece.tolist() == list(range(number * size, (number + 1) * size + overlap))
    assert rest.tolist() == list(range(len(whole) * size, 100))
    assert len(rest) < size + overlap

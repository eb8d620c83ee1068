import numpy as np
import pytest

from recorder.dsp.units import RATE
from recorder.lab.material import Clip
from recorder.lab.programmes import make_programme
from recorder.lab.stock import Stock
from tests.programmes import band_song, talk


@pytest.mark.parametrize("seed", range(3))
def test_a_programmes_songs_are_in_order_and_audible(seed):
    clips = [
        Clip((x * 8_000).astype(np.int16), word)
        for x, word in ((band_song(), "song"), (talk(60), "speech"))
    ]
    samples, songs = make_programme(Stock(clips, np.random.default_rng(seed)), 400)
    times_s = [edge.time_s for song in songs for edge in song]
    assert len(samples) == 400 * RATE
    assert np.diff(times_s).min() > -0.5  # a tight desk overlaps its items a little
    for start, end in songs:
        body = samples[int(max(start.time_s, 0) * RATE) : int(max(end.time_s, 0) * RATE)]
        assert len(body) < 20 * RATE or body.std() > 0.3 * samples.std()

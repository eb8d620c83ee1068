import numpy as np
import pytest

from recorder.dsp import fingerprint


@pytest.mark.parametrize("speed", [0.97, 0.985, 1.015, 1.03])
def test_sequenced_music_keeps_most_of_its_keys_at_another_speed_whatever_its_tempo(speed):
    rng = np.random.default_rng(1)
    for note_s in np.arange(0.2, 0.3, 0.004):
        notes = np.column_stack(
            [note_s * np.arange(200), rng.integers(10, 50, 200), rng.uniform(-40, -20, 200)]
        )
        aired = notes / [speed, 1, 1] + [0, 12 * np.log2(speed), 0]
        known, asked = fingerprint.keys(notes), fingerprint.keys(aired, asking=True)
        assert np.isin(known.key, asked.key).mean() > 0.5, note_s

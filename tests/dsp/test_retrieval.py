import numpy as np

from recorder.dsp.retrieval import distances, signature
from recorder.dsp.start import start_point
from recorder.dsp.units import RATE
from tests.sounds import noise, tune


def test_quieter_copies_behind_other_lead_ins_are_found_from_their_start_points():
    tunes = [tune(5, seed=seed) + 1e-3 * noise(5, seed=seed) for seed in range(10)]
    library = np.stack([signature(one) for one in tunes])
    aligned, unaligned = [], []
    for number, one in enumerate(tunes):
        copy = 0.2 * np.concatenate([1e-3 * noise(0.7 + number / 7), one])
        first = round(start_point(copy, RATE) * RATE)
        aligned.append(distances(signature(copy[first:]), library).argmin() == number)
        unaligned.append(distances(signature(copy), library).argmin() == number)
    assert all(aligned)
    assert sum(unaligned) < 5


def test_a_short_input_has_a_signature_of_the_usual_length():
    assert signature(np.zeros(0)).shape == signature(tune(5)).shape

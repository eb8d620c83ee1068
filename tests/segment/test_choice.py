import numpy as np
import pytest

from recorder.segment.choice import choose_cut
from recorder.segment.scorer import KINDS, EdgeScores


def scores(kind, *places, spread=0.5):
    steps = np.arange(140)
    odds = sum(np.exp(-0.5 * np.square((steps - place) / spread)) for place in places)
    return EdgeScores(np.log(odds + 1e-9), np.tile(20 * np.eye(3)[KINDS.index(kind)], (140, 1)))


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_plain_edge_is_cut_where_it_is(side, kind):
    choice = choose_cut(scores(kind, 70), side)
    assert abs(choice.step - 70) <= 3
    assert (choice.kind, choice.chance) == (kind, pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(("side", "inner"), [("start", 70), ("end", 60)])
def test_of_two_places_for_a_last_word_the_cut_clears_both(side, inner):
    choice = choose_cut(scores("talk", 60, 70), side)
    assert abs(choice.step - inner) <= 2
    assert choice.chance > 0.95


def test_two_places_far_apart_halve_the_chance():
    assert choose_cut(scores("talk", 20, 110), "start").chance == pytest.approx(0.5, abs=0.02)

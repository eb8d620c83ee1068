"""Teaching the fine scorer a station's edges, from songs whose cuts a person has reviewed.

A few dozen edges can't train a network. They can weigh afresh what its last layer hears, so only
that readout changes, and it is held near the shipped one.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from recorder.capture.file import read_mono
from recorder.classify.classifier import classify_whole
from recorder.classify.model import Model
from recorder.dsp.features import STEPS
from recorder.dsp.network import Ensemble, last_hidden
from recorder.dsp.units import FRAME_S, Floats
from recorder.edges.decision import STEP_S
from recorder.edges.edge import Side
from recorder.lab.material import Recording
from recorder.segment.clues import clues
from recorder.segment.fine_clues import AROUND, fine_clues
from recorder.segment.history import SampleRing, condensed
from recorder.segment.scorer import END_OUTPUT, START_OUTPUT, load_scorers, score, table
from recorder.segment.view import MOVE, TEMPERATURE, View
from recorder.voice.ear import Ear
from recorder.voice.setting import find_encoder

OUTPUTS: dict[Side, int] = {"start": START_OUTPUT, "end": END_OUTPUT}
ASTRAY = 10  # frames from a reviewed edge in which the coarse scorer's own choice is sought
MARGIN = ASTRAY + MOVE  # frames of air that an edge needs on either side
SPREAD_S = 0.2  # how finely a person places an edge
STIFFNESS = 10.0  # the cost of changing the readout, against a miss of one in log odds


class Correction(NamedTuple):
    """The steps among which the cutter chose one edge."""

    side: Side
    hidden: Floats  # (steps, networks, width)
    log_odds: Floats  # (steps,): as the cutter has them now, with what the ear says
    log_fit: Floats  # (steps,): how well a cut at each would agree with the reviewed one


def find_corrections(recording: Recording, model: Model, voice_model: str) -> Iterator[Correction]:
    """One for each edge of a `song` label that has some air beside it."""
    view = _whole_view(recording.path, model, voice_model)
    for song in recording.songs:
        for side, time_s in zip(OUTPUTS, (song.start_s, song.end_s), strict=True):
            if MARGIN <= time_s / FRAME_S < view.now - MARGIN:
                yield _correction(view, side, time_s)


def adapt_fine_scorer(corrections: Sequence[Correction]) -> Ensemble:
    shipped = load_scorers().fine
    readouts = np.stack([network["last"] for network in shipped.networks])
    for side, output in OUTPUTS.items():
        if lessons := [each for each in corrections if each.side == side]:
            readouts[..., output] += _best_change(lessons)
    pairs = zip(shipped.networks, readouts, strict=True)
    return shipped._replace(networks=[{**network, "last": last} for network, last in pairs])


def _whole_view(path: Path, model: Model, voice_model: str) -> View:
    blocks = list(read_mono(path, keep_hum=False))
    ring = SampleRing.holding(np.concatenate(blocks))
    history, scorers = condensed(classify_whole(model, blocks)), load_scorers()
    encoder = find_encoder(voice_model)
    ear = Ear(encoder, ring.between) if encoder else None
    return View(0, history, score(clues(history), scorers.coarse), ring, scorers.fine, ear)


def _correction(view: View, side: Side, time_s: float) -> Correction:
    first = int(time_s / FRAME_S) - ASTRAY
    edges = view.scores.starts if side == "start" else view.scores.ends
    frame = first + int(edges.log_odds[first : first + 2 * ASTRAY].argmax())
    steps, log_odds = view.odds_near(frame, side)
    rows = table(fine_clues(view.history, view.scores, frame), view.fine_scorer.clues)
    hidden = np.stack([last_hidden(rows, each) for each in view.fine_scorer.networks], axis=1)
    misses_s = (steps + 0.5) * STEP_S - time_s
    return Correction(
        side,
        hidden[steps - (frame - AROUND) * STEPS],
        special.logsumexp(log_odds, axis=1),
        -((misses_s / SPREAD_S) ** 2) / 2,
    )


def _best_change(corrections: Sequence[Correction]) -> Floats:
    """(networks, width): the small change of readout that best finds the reviewed edges."""
    networks, width = corrections[0].hidden.shape[1:]
    # As the cutter takes them: the mean of the networks, softened.
    hidden = np.stack([each.hidden.reshape(-1, networks * width) for each in corrections])
    hidden = hidden.astype(float) / (networks * TEMPERATURE)
    log_odds = np.stack([each.log_odds for each in corrections])
    log_fit = np.stack([each.log_fit for each in corrections])

    def cost_and_slope(change: Floats) -> tuple[float, Floats]:
        log_chances = special.log_softmax(log_odds + hidden @ change, axis=1)
        log_agreement = special.logsumexp(log_chances + log_fit, axis=1)
        cost = STIFFNESS / 2 * change @ change - log_agreement.sum()
        excess = np.exp(log_chances) - special.softmax(log_chances + log_fit, axis=1)
        return float(cost), STIFFNESS * change + np.tensordot(excess, hidden)

    no_change = np.zeros(networks * width)
    best = optimize.minimize(cost_and_slope, no_change, jac=True, method="L-BFGS-B")
    return best.x.reshape(networks, width)

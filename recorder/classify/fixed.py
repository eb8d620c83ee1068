"""`paper-fixed`: the paper's model, scored and decided in integers."""

from typing import NamedTuple

import numpy as np

from recorder.classify.gmm import Mixture
from recorder.classify.model import Model
from recorder.dsp.fixed import MAX_16, Operators
from recorder.dsp.paper_features_fixed import FEATURE_Q, levels_fixed, paper_features_fixed
from recorder.dsp.units import Floats, Ints, sixteen_bit
from recorder.frames import CLASSES, MUSIC, SILENCE, SPEECH, Frames, Words

DISTANCE_Q = 8  # reaches 150 standard deviations: a test tone lies that far from some components
SCORE_Q = 2 * DISTANCE_Q + 1


class Components(NamedTuple):
    """Both classes' diagonal Gaussians. Scores are in bits, so that a power is mostly a shift."""

    means: Ints  # (classes, components, features), in FEATURE_Q
    scales: Ints  # from a difference to a distance: a Q15 mantissa...
    shifts: Ints  # ...and its exponent
    constants: Ints  # (classes, components): 32-bit, in SCORE_Q


def quantise(speech: Mixture, music: Mixture) -> Components:
    """Done once, at load: the only floating point on this path."""
    both, unit = (speech, music), 2.0 ** np.array(FEATURE_Q)
    variances = np.array([np.diagonal(each.covariances, axis1=1, axis2=2) for each in both])
    scales, shifts = np.frexp(np.sqrt(np.log2(np.e) / 2 / variances) * 2**DISTANCE_Q / unit)
    constants = np.log2([each.weights for each in both]) - np.log2(variances).sum(axis=2) / 2
    return Components(
        np.minimum(np.rint([each.means * unit for each in both]), MAX_16).astype(np.int16),
        np.minimum(np.rint(scales * 2**15), MAX_16).astype(np.int16),
        shifts.astype(np.int16),
        np.rint(constants * 2**SCORE_Q).astype(np.int32),
    )


class FixedScorer:
    """From 16-bit samples to frames. `feature_ops` and `gmm_ops` count what each stage costs."""

    def __init__(self, model: Model, silence_db: int) -> None:
        self.feature_ops, self.gmm_ops = Operators(), Operators()
        self._components = quantise(model.mixtures["speech"], model.mixtures["music"])
        self._silence_db = silence_db << 8

    def frames(self, samples: Floats) -> Frames:
        """`samples` is a whole number of frames. The floats are copies, for display and the log."""
        words = self.score(sixteen_bit(samples))
        return Frames(words.probabilities / MAX_16, words.level_db / 2**8, words=words)

    def score(self, samples: Ints) -> Words:
        ops = self.gmm_ops
        level_db = levels_fixed(self.feature_ops, samples)
        speech = self._speech_posterior(paper_features_fixed(self.feature_ops, samples))
        silent = ops.above(self._silence_db, ops.highest(level_db))
        probabilities = np.zeros((len(speech), len(CLASSES)), np.int16)
        probabilities[:, SPEECH] = ops.choose(silent, 0, speech)
        probabilities[:, MUSIC] = ops.choose(silent, 0, ops.sub(MAX_16, speech))
        probabilities[:, SILENCE] = ops.choose(silent, MAX_16, 0)
        return Words(probabilities, level_db)

    def _speech_posterior(self, features: Ints) -> Ints:
        ops, (means, scales, shifts, constants) = self.gmm_ops, self._components
        differences = ops.sub(features[:, None, None], means)
        distances = ops.round(ops.l_shl(ops.l_mult(differences, scales), shifts))
        scores = ops.l_sub(constants, ops.l_mac(distances, distances))
        # Likelihoods are taken relative to the best component's, so that none underflows.
        behind = ops.l_sub(ops.highest(ops.highest(scores))[:, None, None], scores)
        likelihoods = ops.halving(ops.round(ops.l_shl(behind, 16 + 10 - SCORE_Q)))
        total = ops.l_mac(likelihoods.reshape(-1, constants.size), 1)
        return ops.ratio(ops.l_mac(likelihoods[:, 0], 1), total, 15)

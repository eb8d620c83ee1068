"""Gaussian mixtures, scored with matrix products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recorder.dsp.units import Floats


@dataclass(frozen=True)
class Mixture:
    weights: Floats  # (components,), scaled by the class's prior
    means: Floats  # (components, values)
    covariances: Floats  # (components, values, values)

    @cached_property
    def _whitening(self) -> tuple[Floats, Floats, Floats]:
        """A matrix and an offset that standardise for every component, and the log constants."""
        roots = np.linalg.cholesky(np.linalg.inv(self.covariances))
        volume = np.log(np.diagonal(roots, axis1=1, axis2=2) / np.sqrt(2 * np.pi)).sum(axis=1)
        offset = np.einsum("cv,cvw->cw", self.means, roots).ravel()
        return np.hstack(list(roots)), offset, np.log(self.weights) + volume

    def log_likelihood(self, values: Floats) -> Floats:
        """(frames,) from (frames, values)."""
        matrix, offset, constants = self._whitening
        standard = (values[:, None].astype(float) @ matrix - offset).reshape(-1, *self.means.shape)
        each = constants - 0.5 * np.vecdot(standard, standard)
        best = each.max(axis=1)
        return best + np.log(np.exp(each - best[:, None]).sum(axis=1))

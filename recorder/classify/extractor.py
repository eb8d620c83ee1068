"""Features from a stream of samples. The results never depend on how the stream is chunked."""

import numpy as np

from recorder.dsp.features import LEAD_IN, REACH, Measures, measure, summarise
from recorder.dsp.units import FRAME, Floats

BATCH = 32  # about this many frames are measured at once; more would fall out of the CPU's cache


class Framer:
    """Regroups samples into whole frames."""

    def __init__(self) -> None:
        self._spare: Floats = np.empty(0, np.float32)

    def push(self, samples: Floats, *, last: bool = False) -> Floats:
        """The last frame is filled by mirroring, since zeros would sound like a pause."""
        samples = np.concatenate([self._spare, samples], dtype=np.float32)
        if last and len(samples):
            samples = np.pad(samples, (0, -len(samples) % FRAME), "symmetric")
        samples, self._spare = np.split(samples, [len(samples) // FRAME * FRAME])
        return samples


class Extractor:
    """The `radio` features, `REACH` frames behind the samples."""

    def __init__(self) -> None:
        self._lead_in: Floats | None = None
        self._held: list[Measures] = []  # `REACH` frames already given out, then those waiting

    def push(self, samples: Floats, *, last: bool = False) -> tuple[Floats, Measures] | None:
        """`samples` is whole frames. Gives the features and measures of those now complete."""
        if len(frames := samples.reshape(-1, FRAME)):
            for batch in np.array_split(frames, max(round(len(frames) / BATCH), 1)):
                self._measure(batch.ravel())
        if not self._held:
            return None
        if last:
            self._held += [Measures(*(part[-1:] for part in self._held[-1]))] * REACH
        held = Measures(*map(np.concatenate, zip(*self._held, strict=True)))
        self._held = [Measures(*(part[-2 * REACH :] for part in held))]
        if len(held.statistics) <= 2 * REACH:
            return None
        return summarise(held.statistics), Measures(*(part[REACH:-REACH] for part in held))

    def _measure(self, samples: Floats) -> None:
        first = self._lead_in is None
        if self._lead_in is None:
            self._lead_in = np.pad(samples[:FRAME], (LEAD_IN, 0), "symmetric")[:LEAD_IN]
        samples = np.concatenate([self._lead_in, samples])
        self._lead_in = samples[-LEAD_IN:]
        measures = measure(samples)
        if first:
            self._held += [Measures(*(part[:1] for part in measures))] * REACH
        self._held.append(measures)


def extract(samples: Floats) -> tuple[Floats, Measures]:
    """The features and measures of a whole clip, which must not be empty."""
    extracted = Extractor().push(Framer().push(samples, last=True), last=True)
    assert extracted
    return extracted

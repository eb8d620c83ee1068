"""Where music starts, by the minimum wave model with noise skipping (Kim et al., 2009)."""

import numpy as np

from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import at_rate, windows

SIZE = RATE // 200
RUN = 5


def start_point(samples: Floats, rate: int, *, floor_db: float | None = None) -> float | None:
    """Seconds from the first of the mono `samples` to the music, or None if there is none."""
    x = at_rate(samples, rate, RATE)
    if len(x) < RUN * SIZE:
        return None
    if floor_db is None:
        floor = windows(x, 4 * SIZE, 4 * SIZE).std(axis=1).min()
    else:
        floor = 10 ** (floor_db / 20)
    sign = np.sign(x) * (np.abs(x) > max(2.5 * floor, 1e-4))
    held = windows(sign[1:] * (sign[1:] == sign[:-1]), SIZE, SIZE)
    up, down = (windows((held == s).sum(axis=1), RUN, 1).sum(axis=1) for s in (1, -1))
    unbroken = windows(held.any(axis=1), RUN, 1).all(axis=1)
    found = np.flatnonzero(unbroken & (np.minimum(up, down) >= 0.2 * np.maximum(up, down)))
    return float(found[0] * SIZE / RATE) if len(found) else None

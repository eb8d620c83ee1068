"""Where music starts, by minimum waves with noise skipping (Kim, Sung, Koo and Ko, 2009).

A minimum wave is a half-wave that clears a threshold. Music starts where such waves go on for
25 ms, on both sides of zero, and are not hiss. The paper's threshold suits a CD; ours follows the
noise floor.
"""

from collections.abc import Iterable

import numpy as np

from recorder.dsp import line_noise
from recorder.dsp.units import RATE, Bools, Floats, Ints, decibels
from recorder.dsp.windows import at_rate, pieces, windows

SIZE = RATE // 200  # 5 ms
RUN = 5  # windows
LASTING = RUN + 2  # windows in a row with a wave: the sound fills a run. A click is shorter.
WAVE_OVER_FLOOR = 4  # times the floor's RMS, which noise clears in one window of 200
FAINTEST = 1e-3  # of the peak: 60 dB down is faint, however clean the line
BALANCE = 0.1  # the weaker side's energy over the stronger's; less is one-sided noise
RISE_OVER_FLOOR = 2.5  # power that shows a swell to have begun before its waves are clear

SMEAR_WINDOWS = 20  # MP3 spreads a click over as much as this
CLICK_WINDOWS = 4
CLICK_SHARE = 0.95  # of its energy still lies in that many windows; a hi-hat rings for longer

HISS_WAVES = 45  # in a run. The paper has 70, but pink hiss sampled at 8 kHz has only 60.
HISS_WINDOWS = 15  # anything shorter can't be told from a drum
HISS_ENDS_DB = np.array([[3], [6]])  # a change of level this large, in the treble or the bass
HISS_DRIFT_DB = 1.2  # hiss keeps its level, where a cymbal dies away

FLOOR_SPREAD_DB = 3
DIGITAL_SILENCE_DB = -115  # says nothing of the line
HUM_WINDOWS = 5  # of 50 ms; over fewer, a bass note could keep step with the mains
UNDER_MUSIC = 0.1  # where the quietest sound is music, the floor is taken to be 20 dB below it

PIECE = 10 * RATE  # searched at a time, so that the floor is that of the start's own surroundings
OVERLAP = 2 * RATE

# Under 700 Hz a soft note stands 10 dB clearer of hiss. This filter can't ring below zero.
_BASS = np.hanning(17) / 8


def start_point(samples: Floats, rate: int, *, floor_db: float | None = None) -> float | None:
    """Seconds from the first of the mono `samples` to the music, or None if all is noise.

    `floor_db` is the RMS level of the line's noise in dBFS. Without it, the quietest 50 ms tell.
    """
    return stream_start_point([at_rate(samples, rate, RATE)], floor_db=floor_db)


def stream_start_point(blocks: Iterable[Floats], *, floor_db: float | None = None) -> float | None:
    """`start_point` for blocks of 16 kHz mono, of which it reads little more than the lead-in."""
    for number, piece in enumerate(pieces(blocks, PIECE, overlap=OVERLAP)):
        if (window := _first_music(piece, floor_db)) is not None:
            return (number * PIECE + window * SIZE) / RATE
    return None


def _first_music(samples: Floats, floor_db: float | None) -> int | None:
    if len(samples) < line_noise.SIZE or not np.ptp(samples):
        return None
    bands, floors = _bands_and_floors(samples, floor_db)
    short = bands[:, : len(samples) // SIZE * SIZE].reshape(2, -1, SIZE)
    threshold = np.maximum(WAVE_OVER_FLOOR * floors, FAINTEST * np.abs(bands[0]).max())
    has_wave = (np.abs(short).max(axis=2) > threshold[:, None]).any(axis=0)  # else faint
    lasting = windows(has_wave, LASTING, 1).sum(axis=1) == LASTING  # else a click
    balanced = _balanced(short[0])  # else one-sided
    power = (short**2).mean(axis=2)
    above_floor = (power > RISE_OVER_FLOOR * (threshold[:, None] / WAVE_OVER_FLOOR) ** 2).any(0)

    noise_end = 0
    for window in np.flatnonzero(lasting & balanced[: len(lasting)]).tolist():
        if window < noise_end:
            continue
        click = _click_length(power[0, window:], has_wave[window:])
        if length := click or _hiss_length(short[:, window:]):
            noise_end = window + length
            continue
        # A soft attack begins before its waves clear the threshold.
        while window > noise_end:
            before = max(window - RUN, 0)
            if above_floor[before:window].mean() <= 0.5 or not balanced[before]:
                break
            window -= 1
        return window
    return None


def _bands_and_floors(samples: Floats, floor_db: float | None) -> tuple[Floats, Floats]:
    """The whole sound and its bass without hum, as (2, samples), and the RMS noise in each."""
    everywhere = windows(np.arange(len(samples)), line_noise.SIZE, line_noise.SIZE)
    quiet = _at_floor(samples, everywhere, floor_db, FLOOR_SPREAD_DB)
    if floor_db is not None and not len(quiet):
        return _bands(samples), np.full(2, 10 ** (floor_db / 20))
    cleaned = samples - samples[quiet].mean()
    hum = line_noise.find_hum(cleaned, quiet.ravel())
    surely_hum = hum is not None and len(quiet) >= HUM_WINDOWS
    if hum is not None:
        # Soft music may have hidden under the hum. Judge both again without it.
        quiet = _at_floor(cleaned - hum, quiet, None, 2 * FLOOR_SPREAD_DB)
        better = line_noise.find_hum(cleaned, quiet.ravel())
        cleaned = cleaned - (hum if better is None else better)
    padding = np.argmax(np.abs(samples) > FAINTEST * np.abs(samples).max())
    cleaned[:padding] = samples[:padding]  # which has neither offset nor hum to take out
    bands = _bands(cleaned)
    floors = bands[:, quiet].std(axis=(1, 2))
    if floor_db is None and not surely_hum and not line_noise.is_featureless(cleaned[quiet]):
        floors *= UNDER_MUSIC
    return bands, floors


def _at_floor(samples: Floats, indices: Ints, floor_db: float | None, spread_db: float) -> Ints:
    """Those rows of `indices` whose samples lie at `floor_db`, or else are the quietest."""
    level_db = decibels(samples[indices].var(axis=1))
    if floor_db is None:
        floor_db = float(level_db[level_db > DIGITAL_SILENCE_DB].min(initial=level_db.max()))
    return indices[np.abs(level_db - floor_db) < spread_db]


def _bands(samples: Floats) -> Floats:
    return np.stack([samples, np.convolve(samples, _BASS, "same")])


def _balanced(short: Floats) -> Bools:
    """Whether the run that begins at each of (windows, SIZE) swings to both sides."""
    up, down = (_over_runs((np.maximum(side, 0) ** 2).sum(axis=1)) for side in (short, -short))
    return np.minimum(up, down) >= BALANCE * np.maximum(up, down)


def _click_length(power: Floats, has_wave: Bools) -> int:
    """How many windows of a click, and of the echo that a codec smears round it, come first."""
    length = int(has_wave[:SMEAR_WINDOWS].argmin())  # 0 if the sound goes on
    loudest = np.sort(power[:length])[-CLICK_WINDOWS:]
    return length if loudest.sum() > CLICK_SHARE * power[:length].sum() else 0


def _hiss_length(short: Floats) -> int:
    """How many windows of steady hiss the (2, windows, SIZE) bands begin with."""
    if short.shape[1] < HISS_WINDOWS:
        return 0
    whole, bass = short
    treble_power = (np.diff(whole) ** 2).mean(axis=1)
    level_db = decibels(np.stack([_over_runs(treble_power), _over_runs((bass**2).mean(axis=1))]))
    opening_db = np.median(level_db[:, RUN:HISS_WINDOWS], axis=1, keepdims=True)
    changed = np.logical_or(*(np.abs(level_db - opening_db) > HISS_ENDS_DB))
    changed[:RUN] = False  # the first run may hold what came before
    length = int(changed.argmax()) + RUN // 2 if changed.any() else len(whole)
    if length < HISS_WINDOWS:
        return 0
    steady = whole[RUN // 2 : length - RUN // 2].ravel()
    waves = np.diff(np.signbit(steady)).mean() * RUN * SIZE
    first, _, last = (part.mean() for part in np.array_split(np.diff(steady) ** 2, 3))
    is_hiss = (
        waves >= HISS_WAVES
        and abs(decibels(first) - decibels(last)) < HISS_DRIFT_DB
        and line_noise.is_featureless(windows(steady, line_noise.SIZE, line_noise.SIZE))
    )
    return length if is_hiss else 0


def _over_runs(values: Floats) -> Floats:
    return windows(values, RUN, 1).sum(axis=1)

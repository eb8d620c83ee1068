"""Songs to play in made-up programmes, with the things inside that look like an end."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recorder.dsp.units import RATE, Floats
from recorder.lab.effects import STEP, at_level, compress, envelope_db, equalise, fade, gain
from recorder.lab.material import Clip
from recorder.lab.noises import hiss
from recorder.lab.stock import Stock, trim

WHOLE_S = 70  # a clip this long is taken to have its own beginning and ending
JOIN = RATE // 20  # samples over which a splice is cross-faded


def make_song(stock: Stock, *, classical: bool) -> Floats:
    rng = stock.rng
    if classical:
        words = {"classical"} if rng.random() < 0.55 else {"music"}
    elif rng.random() < 0.17:
        return _with_hazards(stock, _from_excerpt(stock))
    else:
        words = {"song", "pop"} if rng.random() < 0.65 else {"music", "instrumental"}
    clip = stock.draw("music", lambda clip: clip.word in words and clip.length_s >= WHOLE_S)
    # Edges are the scarce examples, so most songs lose some of their middle.
    head, tail = (int(length_s * RATE) for length_s in rng.uniform(35, 90, 2))
    if head + tail < len(clip.samples) and rng.random() < 0.9:
        clip = Clip(_splice([clip.samples[:head], clip.samples[-tail:]]).astype(np.int16), "music")
    song = stock.play(clip)
    if rng.random() < 0.25:  # a start in full flight
        song = song[int(rng.uniform(3, 25) * RATE) :]
    if rng.random() < (0.15 if classical else 0.3):
        song = _fade_out(stock, song[: -int(rng.uniform(5, 20) * RATE)])
    if not classical:
        return _with_hazards(stock, song)
    for _ in range(rng.integers(3)):  # pianissimos
        at_s, quiet = rng.uniform(-20, len(song) / RATE), gain(rng.uniform(-18, -6))
        fade(song, list(at_s + np.cumsum(rng.uniform(3, 20, 4))), [1, quiet, quiet, 1])
    return _with_break(stock, song) if rng.random() < 0.3 else song


def _splice(parts: list[NDArray[Any]]) -> Floats:
    ramp = np.linspace(0, 1, JOIN, dtype=np.float32)
    pieces = [parts[0][:-JOIN]]
    for before, part in pairwise(parts):
        pieces += [before[-JOIN:] * ramp[::-1] + part[:JOIN] * ramp, part[JOIN:-JOIN]]
    return np.concatenate(pieces)


def _fade_out(stock: Stock, song: Floats) -> Floats:
    end_s = len(song) / RATE
    fade(song, list(end_s - np.linspace(stock.rng.uniform(0.5, 12), 0, 3)), [1, 0.3, 0])
    return song


def _from_excerpt(stock: Stock) -> Floats:
    """A song spun out of one short clip, since few clips with singing are whole songs."""
    rng = stock.rng
    clip = stock.play(stock.draw("music", lambda clip: clip.word in {"song", "pop"}))
    clip = np.resize(clip, max(min(len(clip), 40 * RATE), 12 * RATE))
    starts = rng.integers(len(clip) - 6 * RATE, size=rng.integers(11, 18))
    song = _splice([clip[at : at + 12 * RATE] for at in starts])
    # Real repeats are never exact.
    song += stock.music(len(song) / RATE + 1)[: len(song)] * gain(rng.uniform(-18, -8))
    return _fade_out(stock, song)


def _with_hazards(stock: Stock, song: Floats) -> Floats:
    song = trim(song, 45)
    if (opening := stock.rng.random()) < 0.25:
        _thin_out(stock, song, at_start=True)
    elif opening < 0.31:
        song = np.concatenate([_drum_roll(stock, song), song])
    if stock.rng.random() < 0.15:
        _thin_out(stock, song, at_start=False)
    choice = stock.rng.random()
    if choice < 0.22:
        song = _with_rap(stock, song)
    elif choice < 0.3 and len(song) > 70 * RATE:  # a spoken passage
        voice = stock.voice(stock.rng.uniform(3, 18)) * gain(stock.rng.uniform(-3, 6))
        at = stock.rng.integers(20 * RATE, len(song) - len(voice) - 20 * RATE)
        song[at : at + len(voice)] += voice
    return _with_break(stock, song) if stock.rng.random() < 0.25 else song


def _thin_out(stock: Stock, song: Floats, *, at_start: bool) -> None:
    """Make an intro or an outro, in place, that sounds unlike the rest of its song."""
    rng, length = stock.rng, int(stock.rng.uniform(2, 16) * RATE) // STEP * STEP
    part = song[:length] if at_start else song[-length:]
    thin, choice = part, rng.random()
    if choice < 0.12:  # another sound altogether
        thin = np.resize(stock.music(length / RATE), length)
    elif choice < 0.45:  # stop time
        period = int(rng.uniform(0.4, 2.5) * RATE)
        ring = np.clip(
            rng.uniform(1, 6) * (rng.uniform(0.5, 0.9) - np.arange(period) / period), 0, 1
        )
        thin = part * np.resize(ring**2, length)
    elif choice < 0.7:  # drums alone
        rise_db = np.diff(envelope_db(np.diff(part, prepend=0), 3), prepend=0)
        hits = rise_db > np.percentile(rise_db, rng.uniform(93, 98))
        decay = np.convolve(hits, rng.uniform(0.6, 0.9) ** np.arange(60))[: len(hits)]
        thin = part * np.repeat(np.minimum(decay, 1), STEP)
    thin = at_level(equalise(thin.astype(np.float32), rng, most_db=20)) * gain(rng.uniform(-12, 0))
    share = np.minimum(np.arange(length) / (0.02 + 2 * rng.random() ** 3) / RATE, 1)
    part += (thin - part) * (share[::-1] if at_start else share)


def _drum_roll(stock: Stock, song: Floats) -> Floats:
    """The song's sharpest hit, again and again, with a snare's rattle."""
    rng, length = stock.rng, int(stock.rng.uniform(0.5, 7) * RATE)
    at = int(np.diff(envelope_db(song[10 * RATE : 30 * RATE], 2)).argmax()) * STEP + 10 * RATE
    hit = at_level(song[at : at + RATE // 4]) + gain(rng.uniform(-35, -15)) * hiss(RATE // 4, rng)
    hit *= np.geomspace(1, rng.uniform(0.001, 0.05), len(hit))
    roll, period = np.zeros(length + len(hit), np.float32), int(rng.uniform(0.05, 0.25) * RATE)
    for at in range(0, length, period):
        roll[at : at + len(hit)] += rng.uniform(0.5, 1) * hit
    return at_level(roll[:length] * np.linspace(rng.uniform(0.2, 1), 1, length, dtype=np.float32))


def _with_rap(stock: Stock, song: Floats) -> Floats:
    """Verses of one voice, with its pauses squeezed out, at about the music's own level."""
    rng = stock.rng
    voice = compress(stock.play(stock.draw("speech", lambda c: c.length_s > 30), 100), rng, 3)
    level = envelope_db(voice, 15)[: len(voice) // STEP]
    voice = voice[: len(level) * STEP].reshape(-1, STEP)[level > np.percentile(level, 25)].ravel()
    voice = at_level(voice) * gain(rng.uniform(-3, 6))
    at = int(rng.uniform(3, 25) * RATE)
    while (length := min(int(rng.uniform(10, 45) * RATE), len(song) - at - 4 * RATE)) > 0:
        verse = np.roll(voice, rng.integers(len(voice)))[:length]
        song[at : at + len(verse)] += verse
        at += length + int(rng.uniform(2, 25) * RATE)
    return at_level(song)


def _with_break(stock: Stock, song: Floats) -> Floats:
    """A stop, or a false ending."""
    rng, song = stock.rng, trim(song, 30)
    at_s = rng.uniform(0.05, 0.95) * len(song) / RATE
    times_s = at_s + np.cumsum([0, rng.uniform(0.05, 1.5), 0.2 + 2.3 * rng.random() ** 2, 0.02])
    left = gain(rng.uniform(-50, -20))
    fade(song, list(times_s), [1, left, left / 3, 1])
    return song

"""Random excerpts of the training clips, no two alike."""

from collections.abc import Callable, Sequence

import numpy as np
import soxr
from numpy.random import Generator

from recorder.dsp.units import RATE, Floats
from recorder.lab import effects, noises
from recorder.lab.effects import PROGRAMME_DB, STEP, at_level, envelope_db, gain
from recorder.lab.labels import CLASS_OF
from recorder.lab.material import Clip

SPEED = 1.18  # the most that a clip is sped up or slowed down by
WEIGHT_S = 40  # a longer clip is drawn no more often, since it mostly repeats itself


def trim(samples: Floats, under_db: float) -> Floats:
    """Without the start and end that lie `under_db` below the programme's level."""
    heard = np.flatnonzero(envelope_db(samples) > PROGRAMME_DB - under_db)
    return samples[heard[0] * STEP : (heard[-1] + 1) * STEP] if len(heard) else samples


class Stock:
    def __init__(self, clips: Sequence[Clip], rng: Generator) -> None:
        self.rng = rng
        self.clips: dict[str, list[Clip]] = {name: [] for name in CLASS_OF.values()}
        for clip in clips:
            self.clips[CLASS_OF[clip.word]].append(clip)

    def draw(self, name: str, suits: Callable[[Clip], bool] = lambda _: True) -> Clip:
        """A clip of the class `name`: one that suits, if any does."""
        clips = list(filter(suits, self.clips[name])) or self.clips[name]
        weights = np.array([min(clip.length_s, WEIGHT_S) for clip in clips])
        return clips[self.rng.choice(len(clips), p=weights / weights.sum())]

    def play(self, clip: Clip, length_s: float | None = None) -> Floats:
        """The whole clip, or `length_s` from anywhere in it, repeated if it is too short."""
        speed = SPEED ** self.rng.uniform(-1, 1)
        samples = clip.samples
        if length_s is not None:
            length = int(length_s * RATE * speed) + STEP
            at = self.rng.integers(max(len(samples) - length, 0) + 1)
            samples = np.resize(samples[at : at + length], length)
        played = soxr.resample(samples / np.float32(32_768), RATE * speed, RATE, "LQ")
        played = at_level(effects.equalise(played, self.rng))
        return played if length_s is None else played[: int(length_s * RATE)]

    def music(self, length_s: float) -> Floats:
        return self.play(self.draw("music"), length_s)

    def voice(self, length_s: float, *, brisk: bool = False) -> Floats:
        """Roughly `length_s` of talk that begins and ends with a word."""
        turns: list[Floats] = []
        while not turns or length_s > 1:
            turn = self._turn(min(length_s, self.rng.uniform(8, 25)), brisk)
            rest_s = self.rng.uniform(0.1, 0.5) * (0.3 if brisk else 1)
            turns += [turn, np.zeros(int(rest_s * RATE), np.float32)]
            length_s -= len(turn) / RATE + 0.3
        return np.concatenate(turns[:-1])

    def _turn(self, length_s: float, brisk: bool) -> Floats:
        """One speaker, in some room or on some line."""
        rng, spare_s = self.rng, 0.6 if brisk else 1.5  # in which to find a gap between words
        turn = self.play(self.draw("speech"), (length_s + spare_s) * (1 + brisk))
        if brisk:
            turn = effects.without_pauses(turn, rng)[: int((length_s + spare_s) * RATE)]
        if rng.random() < 0.25:
            turn = at_level(effects.reverberate(turn, rng))
        if rng.random() < 0.06:
            turn = effects.telephone(turn, rng)
        if rng.random() < (0.8 if brisk else 0.3):  # a studio's microphone processor
            turn = at_level(effects.compress(turn, rng, 3, hold_s=0.2))
        level, spare = envelope_db(turn, 6), int(spare_s * 66)
        first, last = level[:spare].argmin(), len(level) - spare + level[-spare:].argmin()
        return trim(turn[first * STEP : max(last, first + 40) * STEP], 15)

    def voices(self, length_s: float, *, brisk: bool = False) -> Floats:
        """Talk, into which a second speaker may cut."""
        talk = self.voice(length_s, brisk=brisk)
        for _ in range(int(length_s / 6 + 1) * (self.rng.random() < 0.3)):
            other = self.voice(self.rng.uniform(1, 6))[: len(talk)]
            at = self.rng.integers(len(talk) - len(other) + 1)
            talk[at : at + len(other)] += self.rng.uniform(0.4, 1) * other
        return talk

    def applause(self, length_s: float) -> Floats:
        """Clips of noise laid over one another, or made-up clapping; perhaps with cheering."""
        rng, length = self.rng, int(length_s * RATE)
        if self.clips["noise"] and rng.random() < 0.6:
            layers = [self.play(self.draw("noise"), length_s) for _ in range(rng.integers(1, 4))]
        else:
            layers = [at_level(noises.clapping(length, rng))]
        if rng.random() < 0.4:
            layers.append(at_level(noises.whoops(length, rng)) * gain(rng.uniform(-10, 6)))
        return at_level(np.sum(layers, axis=0))

    def interference(self, length_s: float) -> Floats:
        """Static, a test tone, hum or dead air."""
        make = (noises.hiss, noises.tone, noises.hum)[self.rng.choice(3, p=[0.5, 0.35, 0.15])]
        return at_level(make(int(length_s * RATE), self.rng)) * (self.rng.random() < 0.7)

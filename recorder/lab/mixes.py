"""Short mixes whose class is known for every frame: what the classifiers learn from."""

from typing import NamedTuple

import numpy as np

from recorder.dsp.units import FRAME, FRAME_S, RATE, Floats, Ints
from recorder.frames import MUSIC, NOISE, SPEECH, SPEECH_OVER_MUSIC
from recorder.lab import noises
from recorder.lab.effects import at_level, equalise, fade, gain
from recorder.lab.stock import Stock
from recorder.lab.sweepers import make_sweeper
from recorder.lab.transmitter import transmit

MIX_S = 12
UNSURE = -1  # a frame that is left out of training
DUCK_DB = (3, 19)  # how far music lies under a voice
_CLASSICAL = {"classical": 1, "song": 0, "pop": 0, "instrumental": 0}


class Mix(NamedTuple):
    samples: Floats
    classes: Ints  # for each frame, or UNSURE
    classical: int  # 1, 0 or UNSURE


def make_mix(stock: Stock) -> Mix:
    """One scene, or one that gives way to another, as it would come out of a tuner."""
    rng = stock.rng
    samples, classes, classical = _scene(stock)
    if rng.random() < 0.3:
        after, later_classes, _ = _scene(stock)
        at = rng.integers(2 * RATE, (MIX_S - 2) * RATE)
        samples[at:], classes[at:], classical = after[at:], later_classes[at:], UNSURE
        pause = slice(at, at + int(rng.uniform(0, 1.2) * RATE))
        samples[pause], classes[pause] = 0, UNSURE
    ratio = 1 + 4 * rng.random() ** 1.5
    samples = transmit(samples, rng, ratio, hiss_db=rng.uniform(20, 65))
    return Mix(samples, classes[FRAME // 2 :: FRAME].astype(int), classical)


def _scene(stock: Stock) -> Mix:
    """Here, `classes` has a value for every sample."""
    rng, choice = stock.rng, stock.rng.random()
    classical = UNSURE
    if choice < 0.39:
        clip = stock.draw("music")
        samples, label = stock.play(clip, MIX_S), MUSIC
        samples *= gain(-18 * rng.random() ** 4)
        classical = _CLASSICAL.get(clip.word, UNSURE)
    elif choice < 0.62:
        samples, label = _talk(stock), SPEECH
    elif choice < 0.66 and stock.clips["speech_over_music"]:
        samples, label = stock.play(stock.draw("speech_over_music"), MIX_S), SPEECH_OVER_MUSIC
    elif choice < 0.69:
        samples, label = np.resize(make_sweeper(stock, MIX_S), MIX_S * RATE), SPEECH_OVER_MUSIC
    elif choice < 0.92:
        return _talk_over(stock)
    else:
        noise = stock.applause if rng.random() < 0.55 else stock.interference
        samples, label = noise(MIX_S) * gain(rng.uniform(-15, 0)), NOISE
    return Mix(samples, np.full(len(samples), label, np.int8), classical)


def _talk(stock: Stock) -> Floats:
    """In a studio, or out reporting: in a crowd, by a road or beside a machine."""
    rng, choice, length = stock.rng, stock.rng.random(), MIX_S * RATE
    talk = np.resize(stock.voices(MIX_S + 1, brisk=rng.random() < 0.3), length)
    if choice < 0.08:
        behind = stock.applause(MIX_S)
    elif choice < 0.14:
        behind = np.sum([np.resize(stock.voice(MIX_S), length) for _ in range(3)], axis=0)
    elif choice < 0.3:
        make = (noises.hiss, noises.whoosh, noises.hum)[rng.integers(3)]
        behind = equalise(make(length, rng), rng, most_db=20)
    else:
        return talk
    # Noise as loud as a bed would teach that a bed is no music.
    return talk + at_level(behind) * gain(-DUCK_DB[1] - rng.uniform(1, 15))


def _talk_over(stock: Stock) -> Mix:
    rng = stock.rng
    samples = stock.music(MIX_S)
    at_s = max(rng.uniform(-7, 7), 0)
    voice = stock.voices(rng.uniform(4, 20), brisk=rng.random() < 0.3)
    voice = voice[: int((MIX_S - at_s) * RATE)]
    until_s, duck = at_s + len(voice) / RATE, gain(-rng.uniform(*DUCK_DB))
    if rng.random() < 0.6:
        release_s = rng.uniform(0.2, 1.5)
        fade(samples, [at_s - FRAME_S, at_s, until_s, until_s + release_s], [1, duck, duck, 1])
    else:
        samples *= duck
    spoken = slice(int(at_s * RATE), int(at_s * RATE) + len(voice))
    samples[spoken] += voice
    classes = np.full(len(samples), MUSIC, np.int8)
    classes[spoken] = SPEECH_OVER_MUSIC
    return Mix(samples, classes, UNSURE)

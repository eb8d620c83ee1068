"""What the paper's cutter hears in each frame: the GMMs' vote, and the course of the energy.

Everything is a 16-bit word. Levels are Q8 dB, votes are Q7, and time counts 20 ms windows.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from recorder.dsp.fixed import MAX_16, Operators
from recorder.dsp.units import WINDOW_S, WINDOWS
from recorder.frames import SILENCE, SPEECH, Frames, Words

DB = 1 << 8
CERTAIN = 1 << 7  # the vote of a frame that is surely speech; surely music is 0
SECOND = round(1 / WINDOW_S)

STEADY_RANGE = DB * 3 // 2  # hiss, hum and tones vary less within a frame, and music seldom does
# Coloured static flutters more than that, but unlike music it holds its mean level for minutes.
STILL_RANGE, STILL_DRIFT, STILL_LENGTH = 8 * DB, DB * 3 // 8, 75 * SECOND
FIRST_LOUD = -35 * DB  # assumed until the programme is heard, so that opening hiss is a pause
LOUD_DECAY = DB // 8  # a frame: slow enough to outlast a fade-out
STEADY_DEPTH = 20 * DB  # steady hiss is a pause even on a line too noisy to fall further
SHORTEST_PAUSE = 7  # windows; shorter dips are beats and consonants
FADE_FRAMES, FADE_FALL = 3, 2 * DB  # a fade-out falls this far, three times running
# Pop is compressed: over 2 s its level moves under 2 dB on average, and classical moves more.
DYNAMIC_FRAMES, CLASSICAL_MOVE, LARGEST_MOVE, DYNAMICS_MEMORY = 4, 2 * DB, 6 * DB, 120 * DB


class Cue(NamedTuple):
    vote: int
    silent: bool
    level: int
    lowest: int
    highest: int
    range: int
    windows: list[int]


class Pause(NamedTuple):
    start: int
    end: int


def words_of(frames: Frames) -> Words:
    if frames.words:
        return frames.words
    probabilities = np.rint(frames.probabilities * MAX_16)
    level_db = np.clip(np.rint(frames.level_db * DB), -MAX_16, MAX_16)
    return Words(probabilities.astype(np.int16), level_db.astype(np.int16))


def cues(ops: Operators, words: Words) -> list[Cue]:
    probabilities, levels = words
    lowest, highest = ops.lowest(levels), ops.highest(levels)
    vote = ops.shr_r(probabilities[:, SPEECH], 8)
    silent = ops.above(probabilities[:, SILENCE], MAX_16 // 2)
    columns = vote, silent, ops.mean(levels), lowest, highest, ops.sub(highest, lowest), levels
    return list(map(Cue, *(column.tolist() for column in columns)))


class Energy:
    """Follows the level from frame to frame. The attributes describe the latest."""

    def __init__(self, ops: Operators) -> None:
        self.now = 0
        self.pauses: deque[Pause] = deque(maxlen=256)  # over a minute's, even in talk
        self.steady = False  # static, a tone or dead air
        self.still_since = 0
        self.faded_at: int | None = None
        self.classical = False
        self._ops = ops
        self._levels: deque[int] = deque(maxlen=3 * FADE_FRAMES + 1)
        self._loud, self._heard = FIRST_LOUD, False
        self._quiet_since: int | None = None
        self._slow_level = self._slow_range = self._anchor = self._dynamics = 0

    @property
    def paused(self) -> bool:
        return bool(self.pauses) and self.pauses[-1].end == self.now

    @property
    def still(self) -> bool:
        return self.now - self.still_since >= STILL_LENGTH

    def hear(self, cue: Cue, pause_depth: int) -> None:
        self.steady = cue.silent or self._ops.reaches(STEADY_RANGE, cue.range)
        self._find_pauses(cue, pause_depth)
        self.now += WINDOWS
        self._levels.append(cue.level)
        self._follow_stillness(cue)
        if len(self._levels) == self._levels.maxlen:
            self._follow_fade()
            self._follow_dynamics()

    def forget_dynamics(self) -> None:
        self._dynamics = 0

    def _find_pauses(self, cue: Cue, depth: int) -> None:
        ops = self._ops
        if not self.steady:
            decay = -LOUD_DECAY if self._heard else -MAX_16
            self._loud, self._heard = ops.step(self._loud, decay, cue.highest, MAX_16), True
        threshold = ops.minus(self._loud, STEADY_DEPTH if self.steady else depth)
        if ops.reaches(cue.lowest, threshold):
            self._quiet_since = None
            return
        for at, level in enumerate(cue.windows, self.now):
            if ops.reaches(level, threshold):
                self._quiet_since = None
            elif self._quiet_since is None:
                self._quiet_since = at
            elif at + 1 - self._quiet_since >= SHORTEST_PAUSE:
                if self.pauses and self.pauses[-1].start == self._quiet_since:
                    self.pauses.pop()
                self.pauses.append(Pause(self._quiet_since, at + 1))

    def _follow_stillness(self, cue: Cue) -> None:
        ops = self._ops
        self._slow_level = ops.glide(self._slow_level, cue.level, 3)
        self._slow_range = ops.glide(self._slow_range, cue.range, 3)
        moved = ops.reaches(ops.apart(self._slow_level, self._anchor), STILL_DRIFT)
        if moved or ops.reaches(self._slow_range, STILL_RANGE):
            self._anchor, self.still_since = self._slow_level, self.now

    def _follow_fade(self) -> None:
        ops, levels = self._ops, self._levels
        steps = range(0, 3 * FADE_FRAMES, FADE_FRAMES)
        if all(
            ops.reaches(ops.minus(levels[at], levels[at + FADE_FRAMES]), FADE_FALL) for at in steps
        ):
            self.faded_at = self.now

    def _follow_dynamics(self) -> None:
        ops = self._ops
        move = ops.apart(self._levels[-1], self._levels[-1 - DYNAMIC_FRAMES])
        change = ops.step(move, -CLASSICAL_MOVE, -MAX_16, LARGEST_MOVE - CLASSICAL_MOVE)
        self._dynamics = ops.step(self._dynamics, change, -DYNAMICS_MEMORY, DYNAMICS_MEMORY)
        self.classical = ops.reaches(self._dynamics, 1)

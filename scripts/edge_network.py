"""Fitting the weights that recorder/segment/scorer.py runs. Needs PyTorch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from recorder.dsp.units import FRAME_S, Floats
from recorder.lab.programmes import TrueEdge
from recorder.segment.scorer import DILATIONS, KINDS, Weights

WIDTH = 48
CROP = 640  # frames
SHORT = (60, 150, 320)  # frames in the lessons that stand for short inputs
BATCH = 12
DROPOUT = 0.1
EDGE_WEIGHT = 10  # edges are rare, and they are what is graded


class Lesson(NamedTuple):
    clues: Floats
    songs: list[tuple[TrueEdge, TrueEdge]]


def targets(lesson: Lesson) -> Floats:
    """For each frame: inside; then for starts and for ends: is near, offset, kind or -1."""
    middle_s = (np.arange(len(lesson.clues)) + 0.5) * FRAME_S
    wanted = np.tile(np.array([0, 0, 0, -1, 0, 0, -1], np.float32), (len(middle_s), 1))
    for start, end in lesson.songs:
        wanted[(start.time_s < middle_s) & (middle_s < end.time_s), 0] = 1
        for column, edge in ((1, start), (4, end)):
            away_s = np.abs(edge.time_s - middle_s) - edge.slack_s
            near = away_s < 2.5 * FRAME_S
            wanted[near, column] = np.clip(2 - 1.2 * away_s[near] / FRAME_S, 0, 1)
            wanted[near, column + 1] = (edge.time_s - middle_s[near]) / FRAME_S
            wanted[near, column + 2] = KINDS.index(edge.kind)
    return wanted


def _forward(clues: torch.Tensor, weights: dict[str, torch.Tensor]) -> torch.Tensor:
    hidden = clues @ weights["first"]
    layers = zip(DILATIONS, weights["mix"], weights["bias"], weights["back"], strict=True)
    for dilation, mix, bias, back in layers:
        before, here, after = (hidden @ mix).chunk(3, dim=-1)
        here = here + bias.to(here) + functional.pad(before, (0, 0, dilation, 0))[:, :-dilation]
        here = here + functional.pad(after, (0, 0, 0, dilation))[:, dilation:]
        kept = (torch.rand(len(here), 1, WIDTH) > DROPOUT) / (1 - DROPOUT)
        hidden = hidden + (here.relu() * kept.to(here)) @ back
    return hidden @ weights["last"] + weights["last_bias"]


def _loss(out: torch.Tensor, wanted: torch.Tensor) -> torch.Tensor:
    miss = functional.binary_cross_entropy_with_logits
    loss = miss(out[..., 0], wanted[..., 0], reduction="sum")
    for edge, truth in zip(out[..., 1:].chunk(2, -1), wanted[..., 1:].chunk(2, -1), strict=True):
        near = truth[..., 2] >= 0
        placing = functional.smooth_l1_loss(
            edge[near][:, 1], truth[near][:, 1], reduction="sum", beta=0.3
        )
        naming = functional.cross_entropy(
            edge[near][:, 2:], truth[near][:, 2].long(), reduction="sum"
        )
        finding = miss(edge[..., 0], truth[..., 0], reduction="sum")
        loss = loss + EDGE_WEIGHT * (finding + 0.3 * placing + 0.15 * naming)
    return loss / (BATCH * CROP)


def fit(lessons: Sequence[Lesson], steps: int, seed: int) -> Weights:
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    sample = np.concatenate([lesson.clues[::5] for lesson in lessons])
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 1e-3
    data = [np.hstack([targets(lesson), (lesson.clues - mean) / spread]) for lesson in lessons]

    depth, outputs = len(DILATIONS), 1 + 2 * (2 + len(KINDS))
    weights = {
        "first": torch.randn(len(mean), WIDTH) / len(mean) ** 0.5,
        "mix": torch.randn(depth, WIDTH, 3 * WIDTH) / (3 * WIDTH) ** 0.5,
        "bias": torch.zeros(depth, WIDTH),
        "back": torch.randn(depth, WIDTH, WIDTH) / (depth * WIDTH) ** 0.5,
        "last": torch.zeros(WIDTH, outputs),
        "last_bias": torch.tensor([0.0, *[-4, 0, 0, 0, 0] * 2]),
    }
    parameters = [weight.requires_grad_() for weight in weights.values()]
    optimiser = torch.optim.AdamW(parameters, weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, steps, pct_start=0.1)
    for step in range(steps):
        # Short inputs, nearly all padding to the deeper layers, need batches of their own.
        length = CROP if step % 8 else SHORT[step // 8 % len(SHORT)]
        pool = [rows for rows in data if min(len(rows), CROP) == length]
        crops = []
        for index in rng.integers(len(pool), size=BATCH):
            # Overshooting makes a programme's own start and end as common as they need to be.
            spare = len(pool[index]) - length
            crops.append(pool[index][np.clip(rng.integers(-100, spare + 100), 0, spare) :][:length])
        wanted, clues = torch.from_numpy(np.stack(crops)).tensor_split([7], dim=-1)
        # Another station shifts and scales every clue a little.
        scale, shift = torch.randn(2, BATCH, 1, len(mean))
        optimiser.zero_grad()
        with torch.autocast("cpu", torch.bfloat16):  # nearly twice as fast, where the CPU has it
            out = _forward(clues * (1 + 0.15 * scale) + 0.15 * shift, weights)
        _loss(out.float(), wanted).backward()
        torch.nn.utils.clip_grad_norm_(parameters, 1)
        optimiser.step()
        schedule.step()
    arrays = {name: weight.detach().numpy() for name, weight in weights.items()}
    return arrays | {"mean": mean, "spread": spread}

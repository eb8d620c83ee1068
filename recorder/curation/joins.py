"""The stage that parts two songs which were saved as one.

A title, an ident or a known song is only a sign of a join. It is weighed with what the sound says.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from recorder.classify.classifier import classify_whole
from recorder.classify.model import load_model
from recorder.curation import join_signs
from recorder.curation.job import Job
from recorder.dsp.units import RATE
from recorder.edges import evidence
from recorder.edges.decision import decide
from recorder.edges.edge import PLAIN_REASONS, Edge
from recorder.edges.evidence import FirstCut, JoinSign
from recorder.editing.recut import part
from recorder.idents import sounds
from recorder.library import edge_evidence, log
from recorder.library.changes import Change, changing
from recorder.library.judged import is_judged
from recorder.repeats import matching
from recorder.repeats.copies import Copy
from recorder.segment.joins import CONTEXT_S, JoinListener
from recorder.segment.ledger import Mark
from recorder.segment.scorer import load_scorers
from recorder.tape.sound import mono

BATCH = 8 * RATE  # samples that are classified at once, which bounds the memory needed


def part_merged_songs(job: Job) -> None:
    """Part a new airing if it is two songs, and any earlier one that it shows to be.

    A second join is left for the second song's turn.
    """
    copy = job.copy()
    known = [
        (other, match)
        for match in job.matches()
        if match.other.kind == "airing" and (other := log.get(job.library, match.other.entry_id))
    ]
    signs = [
        sign
        for other, match in known
        for sign in join_signs.of_song(other, match.other, match.alignment.inverse())
    ]
    if _part(job, copy, signs):
        return
    for other, match in known:
        if other.path and not matching.same_song(copy.entry, copy.fingerprint, other, match):
            signs = join_signs.of_song(copy.entry, copy.fingerprint, match.alignment)
            if _part(job, job.copy(other.id), signs):
                job.copy(other.id)  # so that a search knows what is left of it


def _part(job: Job, copy: Copy, of_songs: Sequence[JoinSign]) -> bool:
    library = job.library
    least_s = min(profile.min_song_s for profile in job.settings.profiles.values())
    first_s, last_s = least_s, copy.fingerprint.length_s - least_s
    if first_s > last_s or is_judged(copy.entry):
        return False
    idents = sounds.idents(library, copy.entry.station) if job.rules.learn_idents else []
    signs = [
        *of_songs,
        *join_signs.of_titles(library, copy),
        *join_signs.of_idents(library, copy, idents, first_s, last_s),
    ]
    for sign in signs:
        near_s = max(sign.start_s, first_s), min(sign.end_s, last_s)
        cuts = _join_near(job, copy, signs, *near_s)
        if cuts is not None:
            end, start = cuts
            with changing(library, "part", by="recorder") as change:
                part(
                    change,
                    copy.entry,
                    end.edge,
                    start.edge,
                    shed_as="talk over music",
                    format=job.settings.format,
                )
                change.along.append(partial(_note_first_cuts, change, end, start))
            return True
    return False


def _join_near(
    job: Job, copy: Copy, signs: Sequence[JoinSign], first_s: float, last_s: float
) -> tuple[FirstCut, FirstCut] | None:
    """The one song's end and the other's start, if there is a join between these times."""
    if first_s > last_s:
        return None
    model = load_model(job.settings.model)
    if model.kind != "radio":  # the paper's cutter gives no odds
        return None
    from_s, to_s = max(first_s - CONTEXT_S, 0), min(last_s + CONTEXT_S, copy.edge_s("end"))
    samples = mono(copy.take, copy.read(job.library, copy.sample(from_s), copy.sample(to_s)))
    frames = classify_whole(model, np.array_split(samples, len(samples) // BATCH + 1))
    profile = job.settings.profiles[copy.entry.profile or "pop"]
    listener = JoinListener(frames, samples, load_scorers(model.fine_scorer), profile, from_s)

    times_s = from_s + listener.times_s
    others = [evidence.of_join_sign(sign, times_s) for sign in signs]
    allowed = (first_s <= times_s) & (times_s <= last_s)
    verdict = decide([listener.evidence(), *others], "join", allowed=allowed)
    if verdict.confidence <= 0.5:
        return None
    reasons = [word for word in verdict.because if word != evidence.SOUND]

    def first_cut(mark: Mark) -> FirstCut:
        confidence = round(mark.certainty * verdict.confidence, 3)
        because = (PLAIN_REASONS[mark.kind], *reasons)
        edge = Edge(copy.sample(from_s + mark.time_s), mark.kind, confidence, because)
        return FirstCut(edge, mark.odds)

    end, start = listener.edges(verdict.step)
    return first_cut(end), first_cut(start)


def _note_first_cuts(change: Change, end: FirstCut, start: FirstCut) -> None:
    first_id, second_id = change.entry_ids[:2]
    edge_evidence.hand_over_end(change.library, first_id, second_id)
    edge_evidence.begin(change.library, first_id, "end", end)
    edge_evidence.begin(change.library, second_id, "start", start)

"""Takes each song that waits through the stages.

A song is safely in the library before any of this begins. Every stage can be repeated, and a song
is ticked off only when all have succeeded, so a crash or a failure costs nothing but time.
"""

import logging

from recorder import heartbeat
from recorder.curation import stages
from recorder.curation.job import Job, Place
from recorder.library import locks, log, moves, rules, todo
from recorder.library.changes import StaleError, retried
from recorder.library.library import STORAGE_ERRORS, Library, explain, is_damage
from recorder.library.log import NoSuchEntryError
from recorder.repeats.passages import Measurement
from recorder.settings.schema import Settings
from recorder.tape.reels import SoundGoneError

logger = logging.getLogger(__name__)

LOCK = "curator"
PATIENCE_S = 30.0  # for another process's turn; after that the work waits for the next song
MOST_TRIES = 10  # what has failed after as many songs won't mend itself


def settle(
    library: Library,
    settings: Settings,
    measured: dict[Place, Measurement] | None = None,
    *,
    new_songs: bool = True,
) -> None:
    """Do all that is waiting. What fails is left for next time, and holds nothing up.

    `measured` is sound that the caller has just listened to. The page leaves `new_songs` to the
    recorder, whose settings say what is to follow them.
    """
    try:
        with locks.turn(library.root, LOCK, PATIENCE_S) as mine:
            if mine:
                moves.recover(library)
                _work_through(library, settings, measured or {}, new_songs)
    except STORAGE_ERRORS as error:
        logger.warning("Can't tidy the songs just now: %s.", explain(error))


def _work_through(
    library: Library, settings: Settings, measured: dict[Place, Measurement], new_songs: bool
) -> None:
    in_force = rules.stored(library) or settings.rules
    last_id = 0
    while item := todo.following(library, last_id, new=new_songs):
        _curate(Job(library, settings, in_force, item, measured))
        last_id = item.id


def _curate(job: Job) -> None:
    item = job.item
    succeeded = [_attempt(stage, job) for stage in _stages_for(job)]
    if all(succeeded):
        todo.done(job.library, item)
    elif item.failures + 1 < MOST_TRIES:
        todo.failed(job.library, item)
    else:
        logger.warning("Song %d stays as it is until it next changes.", job.entry_id)
        todo.done(job.library, item)


def _stages_for(job: Job) -> tuple[stages.Stage, ...]:
    if log.get(job.library, job.entry_id) is None:
        return stages.IF_GONE
    return stages.IF_ONLY_TAGS if job.item.step == "tag" else stages.STAGES


def _attempt(stage: stages.Stage, job: Job) -> bool:
    """Returns whether nothing is left for it to do."""
    heartbeat.beat()
    name = stage.work.__name__.replace("_", " ")
    try:
        retried(stage.run)(job)
    except SoundGoneError:  # no later try would hear it
        pass
    except NoSuchEntryError:  # a person has just joined it to another, which asks for a refresh
        pass
    except (StaleError, *STORAGE_ERRORS) as error:
        logger.warning("Song %d: can't %s just now: %s.", job.entry_id, name, explain(error))
        return False
    except heartbeat.Cancelled:
        raise
    except Exception as error:
        if is_damage(error):  # the caller mends the log, and then comes here again
            raise
        logger.exception("Song %d: can't %s.", job.entry_id, name)
        return False
    return True

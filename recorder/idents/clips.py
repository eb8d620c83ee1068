"""A few seconds of each unwanted sound, so that a person can hear it when the tape is gone."""

from contextlib import suppress

from recorder.library import fingerprints, log
from recorder.library.audiofile import encoded
from recorder.library.fingerprints import Fingerprint
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.tape.reels import SoundGoneError
from recorder.tape.sound import available, read_sound

LONGEST_S = 20  # any ident, and enough of an advert or a song to know it by
FORMAT, MEDIA_TYPE = "mp3", "audio/mpeg"  # which every browser plays


def keep(library: Library, sound: Fingerprint, take: Take, start: int, end: int) -> None:
    """Store the beginning of what there still is of these samples."""
    for first, last in available(library, take, start, end)[:1]:
        blocks = read_sound(library, take, first, min(last, first + take.sample(LONGEST_S)))
        with suppress(SoundGoneError):
            fingerprints.set_clip(library, sound, encoded(FORMAT, take.rate, take.channels, blocks))


def keep_of_row(library: Library, sound: Fingerprint, entry: log.Entry) -> None:
    """A song is best known by its chorus."""
    take = log.take_of(library, entry)
    start = entry.start_sample + take.sample(entry.chorus_start_s or 0)
    keep(library, sound, take, start, entry.end_sample)

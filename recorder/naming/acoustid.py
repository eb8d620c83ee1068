"""Asks AcoustID what a song is called. Only a fingerprint and a length are sent."""

import time
from collections import Counter

from recorder.capture.text import tidy_title
from recorder.errors import RecorderError
from recorder.library import log, mend
from recorder.library.audiofile import read_blocks
from recorder.library.library import Library
from recorder.library.log import Name
from recorder.settings.schema import AcoustidSettings

INTERVAL_S = 0.35  # the service allows three requests a second
TIMEOUT_S = 15
MIN_SCORE = 0.7
RATE = 11_025  # Chromaprint's own


def look_up(library: Library, entry: log.Entry, service: AcoustidSettings) -> Name | None:
    """None if the song is unknown. Raises `RecorderError` if asking again later might help."""
    import acoustid  # and with it requests, which most recorders never need

    if not acoustid.have_chromaprint:
        raise RecorderError("AcoustID needs Chromaprint: install the package libchromaprint1.")
    assert entry.path
    length_s = mend.length_s(entry)
    blocks = (block.tobytes() for block in read_blocks(entry.path, rate=RATE, channels=1))
    try:
        fingerprint = acoustid.fingerprint(RATE, 1, blocks)
    except acoustid.FingerprintGenerationError:
        return None
    acoustid.set_base_url(service.url)
    try:
        answer = acoustid.lookup(service.key, fingerprint, length_s, timeout=TIMEOUT_S)
        if answer["status"] != "ok":
            if answer["error"].get("code") in (3, 8):  # this fingerprint or length is at fault
                return None
            raise RecorderError(f"AcoustID says: {tidy_title(answer['error']['message'])}.")
        # One sound is often filed under several recordings, and most of them have its right name.
        votes: Counter[Name] = Counter(
            (artist and tidy_title(artist), tidy_title(title))
            for score, _, title, artist in acoustid.parse_lookup_result(answer)
            if title and score >= MIN_SCORE
        )
    except acoustid.WebServiceError:
        raise RecorderError("AcoustID can't be reached, or gave no answer.") from None
    except (KeyError, TypeError, AttributeError):
        raise RecorderError("AcoustID's answer made no sense.") from None
    finally:
        time.sleep(INTERVAL_S)  # before another station's process has its turn
    return votes.most_common(1)[0][0] if votes else None

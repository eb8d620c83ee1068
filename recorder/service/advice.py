"""What to do about a source's fault, for `doctor` and the page alike."""

from recorder.capture.card import alsa, choice, portaudio
from recorder.capture.card import source as card
from recorder.capture.tuner.tuning import is_tuner

_OVERLOADED = "The machine stalled or is overloaded. Stop what competes, or use a faster disk."
_UNSTEADY = "Check the card's cable, try another USB port, or turn off USB autosuspend."
_UNREACHED = "Check the address, and that this machine is on the network."
# By the words that a source's fault holds; the first that fits.
ADVICE = {
    card.OVERFLOWED: _OVERLOADED,
    card.BEHIND: _OVERLOADED,
    choice.OTHER_CARD: "Plug the chosen card in. To record the other, give its port as `source`.",
    choice.ABSENT: "Plug the card in, and compare `source` with `fmrec devices`.",
    alsa.BUSY: "Close that program. If it is the desktop's sound server, use user units.",
    alsa.FORBIDDEN: "Join the group `audio`, and log in again.",
    alsa.BLOCKED: "The unit needs `DeviceAllow=char-116 rw`. Install it again, and restart it.",
    portaudio.GONE: _UNSTEADY,
    portaudio.FROZEN: _UNSTEADY,
    "answers 404": "The station is off the air, or its stream has moved. Check the address.",
    "answers 403": "The server turns this listener away. It may serve only its own country.",
    "Connection refused": _UNREACHED,
    "Name or service not known": _UNREACHED,
    "name resolution": _UNREACHED,
    "is unreachable": _UNREACHED,
}


def advice_for(reason: str, otherwise: str) -> str:
    if is_tuner(reason.removeprefix("Waiting: ")):  # a stick's faults name their own cures
        return ""
    return next((text for words, text in ADVICE.items() if words in reason), otherwise)

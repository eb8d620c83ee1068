"""Keeps the passwords of streams out of what is shown."""

import re

_EXAMPLE = r"://user:password@(?:host/|proxy:)"  # in the advice on how to give a login
# A password may hold a slash or an @, so all up to the last @ goes. One that follows a slash is
# part of a path, as in http://host:8000/@name.
_LOGIN = re.compile(rf"(?!{_EXAMPLE})(://[^\s/:\[]*):\S*[^\s/]@")
_SPACED_LOGIN = re.compile(r"^(\w+://[^\s/:\[]*):[^/]*@")  # of a text that is one address


def masked(text: str) -> str:
    """`text` with *** in place of the password of each address in it."""
    return _LOGIN.sub(r"\1:***@", _SPACED_LOGIN.sub(r"\1:***@", text))

"""The error that reaches the user as one plain message."""


class RecorderError(Exception):
    """Something that the user can mend. The message says what failed, and how to mend it."""

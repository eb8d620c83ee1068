"""Tells an address that is a plain file from a broadcast that has dropped, or plays an advert."""

from collections.abc import Hashable

LONG_BYTES = 2_000_000  # two minutes at 128 kbit/s: more than an advert or an announcement
SHORT_ROUNDS = 3  # a short file is taken for all there is once nothing else has come this often
MAX_ANSWERS = 200


class Answers:
    """The sound that servers have answered with, each known by a key such as its first bytes."""

    def __init__(self) -> None:
        self.broadcast = False  # once true, the source never ends
        self._sizes: dict[Hashable, int] = {}
        self._files: set[Hashable] = set()
        self._short_rounds = 0

    @property
    def only_files(self) -> bool:
        return not self.broadcast and self._files == self._sizes.keys()

    def size(self, key: Hashable) -> int:
        """The most bytes that it has had."""
        return self._sizes.get(key, 0)

    def is_file(self, key: Hashable) -> bool:
        return key in self._files

    def note(self, key: Hashable, size: int, *, file: bool) -> None:
        if len(self._sizes) >= MAX_ANSWERS:
            self.broadcast = True
            self._sizes.clear()
            self._files.clear()
        if size > self.size(key):
            self._sizes[key], self._short_rounds = size, 0
            self._files.discard(key)
        if file and size:
            self._files.add(key)

    def all_heard(self) -> bool:
        """Ask after a round of all the addresses in which none failed."""
        if not (self._files and self.only_files):
            return False
        self._short_rounds += 1
        return self._short_rounds >= SHORT_ROUNDS or min(self._sizes.values()) >= LONG_BYTES

"""What follows an edit's commit: its own files are named, and the rest is left to the curator."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from fastapi import Depends

from recorder.errors import RecorderError
from recorder.library import log, rules, todo
from recorder.library.changes import Change, retried
from recorder.library.library import STORAGE_ERRORS, explain
from recorder.library.rules import Rules
from recorder.naming import publishing
from recorder.review.answers import Caution, Edited, Refusal
from recorder.review.common import Curator, InForce, Opened
from recorder.review.rows import shown
from recorder.review.sources import Listed


@dataclass(frozen=True)
class Replier:
    library: Opened
    settings: InForce
    curator: Curator
    roster: Listed

    @property
    def rules(self) -> Rules:
        return rules.stored(self.library) or self.settings.rules

    @cached_property
    def _warnings(self) -> list[Caution]:
        return []

    def format_for(self, entry_id: int) -> str:
        """That of a row's station. If none has its own, the rule does, which knows of flags too."""
        listing = self.roster.read()
        formats = {name: each.settings.format for name, each in listing.stations.items()}
        station = log.require(self.library, entry_id).station
        differ = any(format != listing.common.format for format in formats.values())
        return formats[station] if differ and station in formats else self.rules.format

    def warn(self, entry_id: int, warning: str) -> None:
        self._warnings.append(Caution(id=entry_id, warning=warning))

    def each(self, step: Callable[[int], Change | None], ids: Sequence[int]) -> Edited:
        """One that fails doesn't stop the rest. If they all fail, so does the request."""
        made, failures = [], {}
        for each in dict.fromkeys(ids):
            try:
                made.append(step(each))
            except (RecorderError, *STORAGE_ERRORS) as error:
                failures[each] = error
        if not made:
            raise next(iter(failures.values()))
        errors = [Refusal(id=each, error=explain(error)) for each, error in failures.items()]
        return self.done(list(filter(None, made)), errors)

    def done(self, made: Sequence[Change], errors: Sequence[Refusal] = ()) -> Edited:
        library = self.library
        ids = list(dict.fromkeys(entry_id for change in made for entry_id in change.entry_ids))
        # A program may open the `path` that it is given, so the file must have its final name.
        for entry_id in todo.waiting_for_refresh(library, ids):
            with suppress(RecorderError, *STORAGE_ERRORS):  # then the curator does it
                self._publish(entry_id)
        answer = Edited(
            edits=[change.id for change in made if change.id and change.by == "person"],
            entries=shown(library, log.get_all(library, ids)),
            errors=list(errors),
            warnings=self._warnings,
        )
        self.curator.wake()
        return answer

    @retried
    def _publish(self, entry_id: int) -> None:
        entry = log.require(self.library, entry_id)
        publishing.publish(self.library, entry, self.rules.name_pattern)


Reply = Annotated[Replier, Depends()]

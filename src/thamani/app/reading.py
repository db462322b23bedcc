"""As much as can be made of a text, whatever state it is in."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from thamani.app.editing.marks import Keys, entry_at
from thamani.app.editing.splices import read
from thamani.app.jobs import problems_of
from thamani.model.loading import read_text
from thamani.model.model import Model
from thamani.problems import InputError, Problem
from thamani.runner.marginals import Marginal, marginals
from thamani.runner.validation import validate


@dataclass(frozen=True, eq=False)
class Reading:
    text: str
    problems: tuple[Problem, ...] = ()
    draft: Model | None = None  # it may have problems
    data: dict[str, Any] | None = None  # what the forms show; None if they cannot be used
    marginals: dict[str, Marginal] = field(default_factory=dict)
    stamps: tuple[object, ...] = ()  # of the data files, as they were read

    @property
    def model(self) -> Model | None:
        return None if self.problems else self.draft

    def data_files_changed(self) -> bool:
        return self.draft is not None and _stamps(self.draft) != self.stamps

    def fault_at(self, keys: Keys) -> Problem | None:
        """A problem that lies in the value at this path."""
        entry = entry_at(self.text, keys) if self.problems and self.data and self.draft else None
        if entry is None or self.draft is None:
            return None
        start = entry.value.start
        spot = self.draft.place.file, self.text.count("\n", 0, start) + 1, start - self.text.rfind("\n", 0, start)
        return next((p for p in self.problems if (p.place.file, p.place.line, p.place.column) == spot), None)


def reading_of(text: str, path: Path) -> Reading:
    """What was read before any failure is kept, so that the forms can still be used to mend it."""
    reading = Reading(text)
    try:
        draft = read_text(text, path)
        reading = replace(reading, draft=draft.model, stamps=_stamps(draft.model))
        with suppress(InputError):  # such as a key given twice, which is among the draft's problems
            reading = replace(reading, data=read(text))
        if problems := validate(draft.model, draft.problems):
            raise InputError(*problems)
        return replace(reading, marginals=marginals(draft.model))
    except Exception as error:
        return replace(reading, problems=problems_of(error))


def _stamps(model: Model) -> tuple[object, ...]:
    def stamp(name: str) -> object:
        try:
            status = ((model.origin.path or Path()).parent / name.replace("\\", "/")).stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    return tuple(map(stamp, model.origin.data_files))

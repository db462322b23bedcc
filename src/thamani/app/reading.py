"""As much as can be made of a text, whatever state it is in."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from thamani.app.editing.marks import Keys, entry_at
from thamani.app.editing.splices import read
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

    @property
    def model(self) -> Model | None:
        return None if self.problems else self.draft

    def fault_at(self, keys: Keys) -> Problem | None:
        """A problem that lies in the value at this path."""
        entry = entry_at(self.text, keys) if self.problems and self.data and self.draft else None
        if entry is None or self.draft is None:
            return None
        start = entry.value.start
        spot = self.draft.place.file, self.text.count("\n", 0, start) + 1, start - self.text.rfind("\n", 0, start)
        return next((p for p in self.problems if (p.place.file, p.place.line, p.place.column) == spot), None)


def reading_of(text: str, path: Path) -> Reading:
    try:
        draft = read_text(text, path)
    except InputError as error:
        return Reading(text, error.problems)
    reading = Reading(text, InputError(*validate(draft.model, draft.problems)).problems, draft.model)
    try:
        return replace(reading, data=read(text), marginals=marginals(draft.model) if reading.model else {})
    except InputError as error:
        return replace(reading, problems=reading.problems or error.problems)

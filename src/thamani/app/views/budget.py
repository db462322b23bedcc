"""The few inputs that a budget needs, above its results."""

from __future__ import annotations

from thamani.app.views.view import Form
from thamani.app.views.widgets import box, text

_INPUTS = {
    "cases": ("New cases a year", "Such as 1000"),
    "growth": ("Yearly growth", "None"),
    "years": ("Years", "5"),
    "uptake": ("Uptake, by year", "All, or such as 20%, 50%"),
}


class Budget(Form):
    classes = "toolbar centred strip"

    def _editable(self) -> list[str]:
        """Uptake by strategy is left to the text."""
        return [key for key in _INPUTS if not isinstance(self.fields(("budget",)).get(key), dict)]

    def shape(self) -> object:
        return self._editable()

    def build(self) -> None:
        for key in self._editable():
            self._input(key, *_INPUTS[key])

    def _input(self, key: str, label: str, empty: str) -> None:
        def value() -> str:
            found = self.fields(("budget",)).get(key, "")
            return ", ".join(map(str, found)) if isinstance(found, list) else str(found)

        with box("", "label"):
            text(label, "hint")
            made = self.box_for(label, value, lambda editor, typed: editor.set_budget(key, typed), placeholder=empty)
            self.marked(made, (), "budget", key)

"""The form for a node of a tree."""

from __future__ import annotations

from functools import partial

from thamani.app.editing.editor import Editor
from thamani.app.editing.marks import Keys
from thamani.app.views.part_form import KINDS, PartForm
from thamani.app.views.widgets import box, heading


class TreeForm(PartForm):
    def part(self, keys: Keys) -> None:
        is_branch = len(keys) > 2
        self.title(
            "Branch" if is_branch else KINDS["tree"], keys, (lambda e: e.remove_part(keys)) if is_branch else None
        )
        with box("columns"):
            with box():
                if is_branch:
                    self.name_row(keys, lambda editor, new: editor.rename_key(keys, new))
                    self.row("Probability", keys, "probability", empty="A formula, or rest")
                self.row("Years from start", keys, "at", empty="As the node before" if is_branch else "0")
                self.amounts("Adds", keys, "add")
            with box():
                self._branches(keys)
                heading("From here on")
                self.settings(keys)
                self.definitions(keys)

    def _branches(self, keys: Keys) -> None:
        branches, then = self.names(keys, "branches"), self.written(keys, "then")
        heading("Branches", 'Their probabilities add up to 1. "rest" is what the others leave.' * bool(branches))
        for name in branches:
            branch = (*keys, "branches", name)
            with box("pair removable"):
                self.link(branch)
                self.field(f"Probability of {name}", branch, "probability")
                self.remover(name, partial(Editor.remove_part, keys=branch))
        if not then:
            self.adder(
                "branch", "Such as Side effects.", lambda editor, name: editor.add_branch(keys, name), "Probability of"
            )
        others = {str(name): str(name) for name in self.model.models if name != self.structure}
        if then or (others and not branches):
            self.row("Goes on in model", keys, "then", options={"": "None"} | others)

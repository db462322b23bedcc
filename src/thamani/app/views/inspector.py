"""The form for the selected part of a model: a node, a state, a move, a compartment, a flow or an event."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from thamani.app.editing.editor import Editor, destination, name_from
from thamani.app.editing.marks import Keys, at
from thamani.app.views.view import Form
from thamani.app.views.widgets import Field, box, button, heading, text

_KINDS = {
    "tree": "Decision tree",
    "markov": "Markov model",
    "ode": "Equation model",
    "partitioned_survival": "Partitioned survival model",
    "microsimulation": "Microsimulation",
}
_COUNTING = {"": "Half-cycle correction", "trapezoid": "Half-cycle (trapezoid)", "start": "At the start of a cycle"}
_COUNTING |= {"end": "At the end of a cycle", "simpson": "Simpson's rule"}
_STATE_AMOUNTS = {"per_year": "Each year", "per_cycle": "Each cycle", "at_end": "After the last cycle"}
_STATE_AMOUNTS |= {"on_exit": "On leaving", "on_entry": "On entering"}
_LISTED = ("branches", "to", "states", "start", "set", "define")


class Inspector(Form):
    classes = "inspector"

    def shape(self) -> object:
        keys, model = self.bench.selected, self.model
        parts = [self.names(owner, field) for owner in (keys, keys[:2]) for field in _LISTED]
        optional = [field for field in (*_STATE_AMOUNTS, "then") if field != "per_year" and field in self.fields(keys)]
        spec = model.models[str(keys[1])]
        timed = [(flow.source, flow.to, flow.label) for flow in spec.flows] if spec.type == "ode" else []
        events = [event.label for event in spec.events] if spec.type == "ode" else []
        outcomes = [(name, outcome.label, outcome.accrues) for name, outcome in model.outcomes.items()]
        strays = [
            name for field in ("add", *_STATE_AMOUNTS) for name in self.names(keys, field) if name not in model.outcomes
        ]
        return keys, spec.type, parts, optional, timed, events, outcomes, strays, [*model.parameters, *model.models]

    def build(self) -> None:
        keys = self.bench.selected
        self.structure, self.top = str(keys[1]), keys[:2]
        self.kind = self.model.models[self.structure].type
        if self.kind == "tree":
            self._node(keys)
        elif len(keys) == 2:
            self._equations() if self.kind == "ode" else self._cycles()
        elif len(keys) == 6:
            self._move(keys)
        else:
            forms = {"states": self._state, "flows": self._flow, "events": self._event}
            forms.get(str(keys[2]), self._compartment)(keys)

    def _title(self, what: str, keys: Keys, remove: Callable[[Editor], Editor] | None = None) -> None:
        with box("toolbar"):
            for depth in range(2, len(keys), 2):
                self._link(keys[:depth])
                text("›", "hint")
            text(f"{what} {keys[-1] + 1}" if isinstance(keys[-1], int) else keys[-1], "title")
            text(what, "tag")
            box("grow")
            if remove:
                button(f"Remove {what.lower()}", lambda: self.desk.edit(remove), icon="delete_outline")

    def _link(self, keys: Keys, words: str = "") -> None:
        button(words or str(keys[-1]), lambda: self.desk.select(keys)).classes("link")

    def _name(self, keys: Keys, rename: Callable[[Editor, str], Editor]) -> None:
        async def commit(typed: str) -> str:
            return await self.desk.edit(lambda editor: rename(editor, typed), renamed=(keys, name_from(typed)))

        with box("pair", "label"):
            text("Name")
            made = Field("Name", commit)
        self.follow(lambda: made.show(str(keys[-1])))

    def _definitions(self, keys: Keys) -> None:
        heading("Definitions")
        self.formulas(keys, "define")
        self.adder(
            "definition", "A name for a formula, such as age.", lambda editor, name: editor.add_definition(keys, name)
        )

    def _node(self, keys: Keys) -> None:
        is_branch = len(keys) > 2
        self._title(
            "Branch" if is_branch else _KINDS["tree"], keys, (lambda e: e.remove_part(keys)) if is_branch else None
        )
        with box("columns"):
            with box():
                if is_branch:
                    self._name(keys, lambda editor, new: editor.rename_key(keys, new))
                    self.row("Probability", keys, "probability", empty="A formula, or rest")
                self.row("Years from start", keys, "at", empty="As the node before" if is_branch else "0")
                self.amounts("Adds", keys, "add")
            with box():
                self._branches(keys)
                heading("From here on")
                self.settings(keys)
                self._definitions(keys)

    def _branches(self, keys: Keys) -> None:
        branches, then = self.names(keys, "branches"), self.written(keys, "then")
        heading("Branches", 'Their probabilities add up to 1. "rest" is what the others leave.' * bool(branches))
        for name in branches:
            branch = (*keys, "branches", name)
            with box("pair removable"):
                self._link(branch)
                self.field(f"Probability of {name}", branch, "probability")
                self.remover(name, partial(Editor.remove_part, keys=branch))
        if not then:
            self.adder(
                "branch", "Such as Side effects.", lambda editor, name: editor.add_branch(keys, name), "Probability of"
            )
        others = {str(name): str(name) for name in self.model.models if name != self.structure}
        if then or (others and not branches):
            self.row("Goes on in model", keys, "then", options={"": "None"} | others)

    def _cycles(self) -> None:
        self._title(_KINDS[self.kind], self.top)
        with box("columns"):
            with box():
                self.row("Length of a cycle", self.top, "cycle", empty="1 year")
                self.row("Number of cycles", self.top, "cycles")
                if not isinstance(self.fields(self.top).get("counting"), dict):
                    self.row("Counting", self.top, "counting", options=_COUNTING)
                self.amounts("Adds on entry", self.top, "add")
            with box():
                moving = self.kind != "partitioned_survival"
                heading("States, and who starts in each" if moving else "States")
                for name in self.names(self.top, "states"):
                    with box("pair removable"):
                        self._link((*self.top, "states", name))
                        self.field(f"Start in {name}", self.top, "start", name, empty="0") if moving else box()
                        self.remover(name, partial(Editor.remove_state, structure=self.structure, name=name))
                self.adder(
                    "state", "Such as In remission.", lambda editor, name: editor.add_state(self.structure, name)
                )
                self._definitions(self.top)

    def _state(self, keys: Keys) -> None:
        name = str(keys[-1])
        self._title("State", keys, lambda editor: editor.remove_state(self.structure, name))
        with box("columns"):
            with box():
                self._name(keys, lambda editor, new: editor.rename_state(self.structure, name, new))
                if self.kind == "partitioned_survival":
                    self.row("Curve", keys, "curve", empty="None for the last state")
                else:
                    self.row("Start here", self.top, "start", name, empty="0")
                for field, title in _STATE_AMOUNTS.items():
                    if field == "per_year" or field in self.fields(keys):
                        self.amounts(title, keys, field)
            with box():
                if self.kind != "partitioned_survival":
                    self._moves(keys)

    def _moves(self, state: Keys) -> None:
        heading("Moves", "Whoever does not leave stays.")
        for name in self.names(state, "to"):
            move = (*state, "to", name)
            with box("move"):
                self._link(move)
                self._chance(move, f" of the move to {name}")
                self.remover(f"the move to {name}", partial(Editor.remove_part, keys=move))
        self.picker("Add a move to", self.names(self.top, "states"), lambda editor, to: editor.add_move(state, to))

    def _chance(self, move: Keys, of: str = "") -> None:
        def kind() -> str:
            return "rate" if "rate" in self.fields(move) else "probability"

        kinds = {"probability": "Probability", "rate": "Yearly rate"}
        self.box_for(f"Kind{of or ' of move'}", kind, lambda editor, new: editor.set_move_kind(move, new), kinds)
        self.box_for(
            f"Chance{of}", lambda: self.written(move, kind()), lambda editor, new: editor.set_chance(move, new)
        )

    def _move(self, keys: Keys) -> None:
        async def redirect(to: str) -> str:
            renamed = None if "state" in self.fields(keys) else (keys, to)
            return await self.desk.edit(lambda editor: editor.redirect_move(keys, to), renamed=renamed)

        self._title("Move", keys, lambda editor: editor.remove_part(keys))
        with box("columns"):
            with box():
                self._name(keys, lambda editor, new: editor.rename_move(keys, new))
                with box("pair", "label"):
                    text("Leads to")
                    leads = Field("Leads to", redirect, self.names(self.top, "states"))
                self.follow(lambda: leads.show(destination(self.data, keys)))
                with box("pair"):
                    self._chance(keys)
            with box():
                self.amounts("Adds", keys, "add")

    def _equations(self) -> None:
        spec = self.model.models[self.structure]
        assert spec.type == "ode"
        self._title(_KINDS["ode"], self.top)
        with box("columns"):
            with box():
                self.row("Horizon", self.top, "horizon")
                self.amounts("Each year", self.top, "per_year")
                self._definitions(self.top)
                if spec.events:
                    heading("Events")
                for position, event in enumerate(spec.events):
                    self._link((*self.top, "events", position), event.label or f"Event {position + 1}")
            with box():
                heading("Compartments, and their sizes at the start")
                for name in self.names(self.top, "start"):
                    with box("pair"):
                        self._link((*self.top, "start", name))
                        self.field(f"Start in {name}", self.top, "start", name)
                self.adder("compartment", "Such as V.", lambda e, name: e.add_compartment(self.structure, name))
                heading("Flows, in people a year")
                for position, flow in enumerate(spec.flows):
                    with box("pair"):
                        self._link(keys := (*self.top, "flows", position), flow.name)
                        self.field(f"Rate of flow {position + 1}", keys, "rate")
                self.picker(
                    "Add a flow from", self.names(self.top, "start"), lambda e, s: e.add_flow(self.structure, s)
                )

    def _compartment(self, keys: Keys) -> None:
        name = str(keys[-1])
        self._title("Compartment", keys, lambda editor: editor.remove_compartment(self.structure, name))
        with box("columns"), box():
            self._name(keys, lambda editor, new: editor.rename_compartment(self.structure, name, new))
            self.row("Size at the start", self.top, "start", name)
            self.row("Change a year", self.top, "equations", name, empty="None beyond its flows")

    def _flow(self, keys: Keys) -> None:
        ends = {name: name for name in self.names(self.top, "start")}
        self._title("Flow", keys, lambda editor: editor.remove_part(keys))
        with box("columns"):
            with box():
                self.row("From", keys, "from", options={"": "Outside (births)"} | ends)
                self.row("To", keys, "to", options={"": "Outside (deaths)"} | ends)
                self.row("People a year", keys, "rate")
                self.row("Label", keys, "label")
            with box():
                self.amounts("Adds", keys, "add")

    def _event(self, keys: Keys) -> None:
        self._title("Event", keys, lambda editor: editor.remove_part(keys))
        with box("columns"):
            with box():
                self.row("Label", keys, "label")
                self.row("First, in years", keys, "first")
                self.row("Repeats every", keys, "every", empty="Happens once")
                self.row("Last", keys, "last", empty="The horizon")
                self.row("Only when", keys, "when", empty="Always")
            with box():
                self.amounts("Adds", keys, "add")
                heading("Sets")
                self.formulas(keys, "set")
                free = [name for name in self.names(self.top, "start") if at(self.fields(keys), ("set", name)) is None]
                self.picker("Set a compartment", free, lambda editor, name: editor.set(keys, ("set", name), name))

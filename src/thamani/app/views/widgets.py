"""Small parts of the page. Users' text goes into `.props[...]` or a label, never into a string of props or HTML."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from thamani.app.scales import Scale
from thamani.problems import InputError, Problem

Options = Mapping[str, str] | Iterable[str]


def sentence(problem: Problem) -> str:
    context = f" ({problem.context})" if problem.context else ""
    return f"{problem.cause[:1].upper()}{problem.cause[1:]}{context}. {problem.remedy}"


def explained(error: InputError) -> str:
    return "\n".join((f"{p.place}: " if p.place.file else "") + sentence(p) for p in error.problems[:5])


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(words: str, classes: str = "") -> ui.label:
    return ui.label(str(words)).classes(classes)


def heading(words: str, hint: str = "") -> None:
    text(words, "heading").props("role=heading aria-level=2")
    if hint:
        text(hint, "hint")


def button(label: str, action: Callable[[], Any] | None, *, icon: str | None = None, main: bool = False) -> ui.button:
    made = ui.button(str(label), on_click=action and (lambda: action()), icon=icon)
    return made.props("no-caps dense no-wrap " + ("unelevated" if main else "flat")).classes("button")


def icon_button(icon: str, label: str, action: Callable[[], Any]) -> ui.button:
    made = ui.button(icon=icon, on_click=lambda: action(), color=None).props("flat dense round").classes("quiet")
    made.props["aria-label"] = made.props["title"] = label
    return made


def toggle(element: ui.element, name: str, on: object) -> None:
    if bool(on) != (name in element.classes):
        element.classes(toggle=name)


def set_props(element: ui.element, **props: Any) -> None:
    """Only what differs is sent."""
    for name, value in props.items():
        if element.props.get(name) != value:
            element.props[name] = value


class Field(ui.element, component="field.js"):
    """A text box or, with `options`, a list to choose from. What is refused stays in the box, marked, to be mended."""

    def __init__(
        self,
        label: str,
        commit: Callable[[str], Awaitable[str]],
        options: Options | None = None,
        placeholder: str = "",
    ) -> None:
        """`commit` answers with its reason for refusing, if it has one."""
        super().__init__()
        self._true, self._commit = "", commit
        self.props.update({"aria-label": label, "placeholder": placeholder, "value": "", "refusal": ""})
        if options is not None:
            pairs = options.items() if isinstance(options, Mapping) else ((name, name) for name in options)
            self.props["options"] = [[str(value), str(words)] for value, words in pairs]
        self.on("commit", self._committed)
        self.on("revert", lambda: set_props(self, value=self._true, refusal=""))

    def show(self, value: str) -> None:
        if value != self._true or not self.props["refusal"] or "options" in self.props:
            set_props(self, value=value, refusal="")
        self._true = value

    async def _committed(self, event: GenericEventArguments) -> None:
        typed = str(event.args)
        set_props(self, value=typed, refusal="")
        if (refusal := await self._commit(typed)) and not self.is_deleted and "options" not in self.props:
            set_props(self, value=typed, refusal=refusal)


class Range(ui.element, component="range.js"):
    def __init__(self, label: str, slide: Callable[[float], None]) -> None:
        super().__init__()
        self.props["aria-label"] = label
        self.on("slide", lambda event: slide(float(event.args)), throttle=0.15)

    def show(self, scale: Scale, value: float) -> None:
        set_props(self, low=scale.low, high=scale.high, step=scale.step, value=value)

"""Read YAML into located data. Scalars stay text, so that states named No, On or 2020 keep their names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from thamani.formula.tokens import plain_name
from thamani.model import limits
from thamani.model.located import LocatedList, LocatedMapping, LocatedText, mapping_at, place_of, text_at, unquoted
from thamani.problems import Place, Problem, refusal

_NULLS = ("~", "null", "Null", "NULL")
_ODD_SPACES = re.compile("[\u00a0\u2002-\u200a\u202f\u3000]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_QUOTES = 'If the line holds text or a formula with ": ", "#" or a leading symbol, put it in straight quotes.'


def read_yaml(text: str, file: str, problems: list[Problem]) -> Any:
    """Faults that leave the rest readable are added to `problems`; any other is raised."""
    reader = _Reader(_ODD_SPACES.sub(" ", text), file, problems)
    try:
        return reader.document()
    except YAMLError as error:
        raise reader.explain(error) from None


class _Reader:
    def __init__(self, text: str, file: str, problems: list[Problem]) -> None:
        self._file, self._problems, self._text = file, problems, text
        self._lines = text.split("\n")
        self._events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._items = self._aliased = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                node = self._node(next(self._events), 0)
                if found is not None and node != "":
                    raise refusal(self._place(event), "a second document starts here", 'Remove the "---" line.')
                found = node if found is None else found
        return found

    def _at(self, line: int, column: int = 0) -> Place:
        line = min(line, len(self._lines) - 1)
        return Place(self._file, line + 1, column + 1, self._lines[line])

    def _place(self, event: Any) -> Place:
        return self._at(event.start_mark.line, event.start_mark.column)

    def _node(self, event: Any, depth: int, key: Place | None = None) -> Any:
        """A mapping or list takes the place of its key, which is the line that a reader thinks of as its own."""
        place = self._place(event)
        if depth > limits.NESTING:
            cause = f"the file is nested more than {limits.NESTING} levels deep"
            raise refusal(place, cause, 'Move part of a deep tree into a model of its own, and go on with "then".')
        if isinstance(event, events.AliasEvent):
            return self._alias(event.anchor, place)
        if event.tag is not None:
            raise refusal(place, "YAML tags, which begin with !, are not read", "Remove the tag, or quote the text.")
        before = self._items
        self._items += 1
        node: Any
        if isinstance(event, events.ScalarEvent):
            if _CONTROL.search(event.value):
                raise refusal(place, "the text holds an escape that stands for no printable character", "Remove it.")
            empty = not event.style and (not event.value or (key is not None and event.value in _NULLS))
            node = text_at("", key or place) if empty else text_at(event.value, place)
        elif isinstance(event, events.SequenceStartEvent):
            node = self._list(bool(event.flow_style), depth, key or place)
        else:
            node = self._mapping(bool(event.flow_style), depth, key or place)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._items - before)
        return node

    def _alias(self, anchor: str, place: Place) -> Any:
        if anchor not in self._anchors:
            raise refusal(
                place, f'"*{anchor}" refers to no finished "&{anchor}" above it', "Define it first. " + _QUOTES
            )
        node, size = self._anchors[anchor]
        self._items += size
        self._aliased += size
        if self._aliased > limits.ALIASED_ITEMS:
            cause = f"YAML aliases add more than {limits.ALIASED_ITEMS:,} items to the file"
            raise refusal(place, cause, 'Reuse a subtree with "then" instead.')
        return node

    def _list(self, one_line: bool, depth: int, place: Place) -> LocatedList:
        items = LocatedList()
        items.place = place
        while not isinstance(event := next(self._events), events.SequenceEndEvent):
            item = self._node(event, depth + 1)
            if one_line and items and _split_at_comma(items[-1], item):
                items[-1] = text_at(f"{items[-1]}, {item}", items[-1].place)
            else:
                items.append(item)
        return items

    def _mapping(self, one_line: bool, depth: int, place: Place) -> LocatedMapping:
        mapping, merged = mapping_at({}, place), {}
        seen: dict[str, str] = {}
        last: LocatedText | None = None
        while not isinstance(event := next(self._events), events.MappingEndEvent):
            key = self._node(event, depth + 1)
            if not isinstance(key, LocatedText):
                raise refusal(self._place(event), "a key must be a word, not a list or a mapping", _QUOTES)
            key = text_at(unquoted(key), key.place)
            value = self._node(next(self._events), depth + 1, key.place)
            if one_line and last is not None and value == "" and self._rejoin(mapping, last, key):
                continue
            if key == "<<":
                for other in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(other, dict):
                        raise refusal(key.place, '"<<" merges mappings only', "Give it an alias of a mapping.")
                    merged.update(other)
            elif (first := seen.setdefault(plain_name(key), key)) is not key:
                cause = f'"{key}" is given twice: here and on line {place_of(first).line}'
                self._problems.append(Problem(key.place, cause, "Remove or rename one of them."))
            else:
                mapping[last := key] = value
        mapping.update({key: value for key, value in merged.items() if key not in mapping})
        return mapping

    def _rejoin(self, mapping: LocatedMapping, last: str, piece: LocatedText) -> bool:
        """Within braces YAML splits at every comma, so `{distribution: beta(30, 170)}` arrives as two keys."""
        before = mapping[last]
        if _split_at_comma(before, piece):
            mapping[last] = text_at(f"{before}, {piece}", before.place)
            return True
        if not isinstance(before, LocatedText) or not before:
            return False
        if before[-1].isdigit() and piece[:1].isdigit():
            cause = f'the comma in "{before},{piece}" splits the value in two'
            remedy = "Write decimals with a point (0.25) and thousands without a comma (1200); put text in quotes."
        elif last in ("label", "source", "description", "note", "reason", "unit"):
            cause = f'the comma after "{before}" ends the text, as it stands within braces'
            remedy = f'Put the text in quotes: {last}: "{before}, {piece}"'
        else:
            return False
        self._problems.append(Problem(piece.place, cause, remedy))
        return True

    def explain(self, error: YAMLError) -> Exception:
        if not isinstance(error, MarkedYAMLError):
            line = self._text.count("\n", 0, getattr(error, "position", 0))
            cause = "the line holds a control character, so this may not be a text file"
            return refusal(Place(self._file, line + 1), cause, "Retype the line, or save the file as plain text.")
        mark = error.problem_mark or error.context_mark
        place = self._at(mark.line, mark.column) if mark else Place(self._file)
        if place.text.startswith("```"):
            return refusal(place, "this line marks code in a document, and is no part of a model", "Remove it.")
        if "\t" in place.text:
            return refusal(place, "the line holds a tab, which YAML does not allow here", "Indent with spaces.")
        if re.search("[“”‘’]", place.text):
            return refusal(place, "curly quotes do not protect text in YAML", 'Use straight quotes: "like this".')
        if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
            start = self._at(error.context_mark.line, error.context_mark.column)
            if "simple key" in str(error.context):
                return refusal(start, 'the line lacks ": " after its key', "Write key: value, with the space.")
            cause = f"the bracket or quotation opened here is not closed properly ({error.problem})"
            return refusal(start, cause, "Close it. Within braces, put a formula that holds quotes in single quotes.")
        remedy = f"Check that the line is indented like its neighbours. {_QUOTES}"
        return refusal(place, f"this is not valid YAML: {error.problem}", remedy)


def _split_at_comma(before: object, piece: object) -> bool:
    return isinstance(before, str) and isinstance(piece, str) and before.count("(") > before.count(")")

"""Where each key and value stands in a YAML text. It reads the text as `model.yaml_reader` does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from thamani.model import limits
from thamani.problems import NOWHERE, refusal

Keys = tuple[str | int, ...]
MERGE = "<<"
NULLS = ("~", "null", "Null", "NULL")
_ODD_SPACES = re.compile("[\u00a0\u2002-\u200a\u202f\u3000]")
_ANCHOR = re.compile(r"&\S+\s*")


@dataclass(eq=False)
class Node:
    kind: Literal["scalar", "mapping", "list", "alias"]
    start: int  # of its anchor, if it has one
    end: int
    in_flow: bool  # it stands within braces or brackets
    body: int = 0  # where it starts, after any anchor
    anchor: str = ""
    value: str = ""
    style: str = ""  # a scalar's quote or block sign; "flow" for braces or brackets
    entries: list[Entry] = field(default_factory=list)
    target: Node | None = None  # what an alias stands for

    def entry(self, key: str | int) -> Entry | None:
        """One that is written here, and not merged in."""
        if self.kind == "list":
            return self.entries[key] if isinstance(key, int) and key < len(self.entries) else None
        return next((entry for entry in self.entries if entry.key and name_of(entry.key) == key), None)

    def walk(self) -> Iterator[Node]:
        yield self
        for entry in self.entries:
            if entry.key:
                yield entry.key
            yield from entry.value.walk()


@dataclass(eq=False)
class Entry:
    start: int  # of its key or its dash
    opened: int  # just after its colon or its dash
    key: Node | None
    value: Node


def as_read(text: str) -> str:
    """With the look-alike characters that the model's reader replaces."""
    return _ODD_SPACES.sub(" ", text).replace("\u00b5", "\u03bc")


def name_of(key: Node, changed: Mapping[Node, str] | None = None) -> str:
    key = key.target or key
    return re.sub(r"^“([^“”]*)”$|^‘([^‘’]*)’$", r"\1\2", (changed or {}).get(key, key.value).strip())


def data_of(node: Node, changed: Mapping[Node, str] | None = None) -> Any:
    """Plain dicts, lists and text, with aliases written out, and with any `changed` scalars in place."""
    node = node.target or node
    if node.kind == "scalar":
        return (changed or {}).get(node, node.value)
    if node.kind == "list":
        return [data_of(entry.value, changed) for entry in node.entries]
    own, merged = {}, {}
    for entry in node.entries:
        assert entry.key is not None
        name, value = name_of(entry.key, changed), data_of(entry.value, changed)
        if name != MERGE:
            own[name] = value
            continue
        for other in reversed(value if isinstance(value, list) else [value]):
            merged.update(other)
    return own | {name: value for name, value in merged.items() if name not in own}


def at(data: Any, keys: Keys, otherwise: Any = None) -> Any:
    for key in keys:
        if not ((isinstance(data, dict) and key in data) or (isinstance(data, list) and key in range(len(data)))):
            return otherwise
        data = data[key]  # type: ignore[call-overload,index]
    return data


@lru_cache(maxsize=8)
def marks(text: str) -> Node:
    """Raises InputError unless the text is sound YAML. The result is shared, so leave it as it is."""
    try:
        return _Reader(as_read(text)).root()
    except (YAMLError, _Unsound):
        raise refusal(
            NOWHERE, "the forms cannot read the text as it stands", "Mend the marked line, or undo."
        ) from None


def entry_at(text: str, keys: Keys) -> Entry | None:
    """None unless the whole path is written out, with no alias or merge on the way."""
    node, entry = marks(text), None
    for key in keys:
        if (entry := node.entry(key)) is None:
            return None
        node = entry.value
    return entry


class _Unsound(Exception):
    """The model's own reader says why."""


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text
        self._events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._items = self._aliased = self._depth = 0

    def root(self) -> Node:
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                return self._node(next(self._events), False)
        return Node("scalar", 0, 0, False)

    def _node(self, event: Any, in_flow: bool) -> Node:
        start, end = event.start_mark.index, event.end_mark.index
        if isinstance(event, events.AliasEvent):
            return Node("alias", start, end, in_flow, start, target=self._aliased_by(event.anchor))
        if event.tag is not None or self._depth > limits.NESTING:
            raise _Unsound
        before, self._items = self._items, self._items + 1
        anchor = _ANCHOR.match(self._text, start) if event.anchor else None
        node = Node("scalar", start, end, in_flow, anchor.end() if anchor else start, event.anchor or "")
        if isinstance(event, events.ScalarEvent):
            node.value, node.style = as_read(event.value), event.style or ""
            node.end = start + len(self._text[start:end].rstrip())
            node.body = min(node.body, node.end)
        else:
            node.kind = "list" if isinstance(event, events.SequenceStartEvent) else "mapping"
            node.style = "flow" if event.flow_style else ""
            self._depth += 1
            self._fill(node)
            self._depth -= 1
        if node.anchor:
            self._anchors[node.anchor] = node, self._items - before
        return node

    def _aliased_by(self, anchor: str) -> Node:
        node, size = self._anchors.get(anchor, (None, 0))
        self._items, self._aliased = self._items + size, self._aliased + size
        if node is None or self._aliased > limits.ALIASED_ITEMS:
            raise _Unsound
        return node

    def _fill(self, node: Node) -> None:
        flow = node.style == "flow"
        while not isinstance(event := next(self._events), events.CollectionEndEvent):
            first = self._node(event, flow)
            entry = self._pair(first, flow) if node.kind == "mapping" else self._item(node, first)
            if not (flow and node.entries and _rejoined(node.entries[-1].value, entry)):
                node.entries.append(entry)
        names = [name_of(entry.key) for entry in node.entries if entry.key and entry.key.value != MERGE]
        if len(set(names)) < len(names):
            raise _Unsound
        node.end = event.end_mark.index if flow else node.entries[-1].value.end

    def _pair(self, key: Node, flow: bool) -> Entry:
        value = self._node(next(self._events), flow)
        whole = value.target or value
        merged = [entry.value for entry in whole.entries] if whole.kind == "list" else [value]
        mergeable = all((other.target or other).kind == "mapping" for other in merged)
        if (key.target or key).kind != "scalar" or (name_of(key) == MERGE and not mergeable):
            raise _Unsound
        colon = re.compile(r"\s*:").match(self._text, key.end)
        opened = colon.end() if colon else key.end
        if value.kind == "scalar" and not value.style:
            if not value.value and not value.anchor:
                value.start = value.body = value.end = opened
            value.value = "" if value.value in NULLS else value.value
        return Entry(key.start, opened, key, value)

    def _item(self, parent: Node, item: Node) -> Entry:
        if parent.style == "flow":
            return Entry(item.start, item.start, None, item)
        after = parent.entries[-1].value.end if parent.entries else parent.start
        dash = next(m for m in re.compile(r"#.*|&\S+|-").finditer(self._text, after) if m[0] == "-")
        return Entry(dash.start(), dash.end(), None, item)


def _rejoined(before: Node, entry: Entry) -> bool:
    """Within braces YAML splits `beta(30, 170)` at its comma."""
    piece = entry.key or entry.value
    if before.kind != "scalar" or piece.kind != "scalar" or before.value.count("(") <= before.value.count(")"):
        return False
    if entry.key and (entry.value.kind != "scalar" or entry.value.value):
        return False
    before.value, before.end = f"{before.value}, {piece.value}", piece.end
    return True

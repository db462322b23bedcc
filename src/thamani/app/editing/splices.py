"""Set, remove and rename by replacing as few characters as possible.

Each change is read back and compared with what was meant, so a layout that was not foreseen is refused, never spoilt.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from thamani.app.editing import spelling
from thamani.app.editing.marks import MERGE, Entry, Keys, Node, at, data_of, entry_at, marks
from thamani.problems import NOWHERE, InputError, refusal


def read(text: str) -> Any:
    return data_of(marks(text))


def put(text: str, keys: Keys, value: Any) -> str:
    """Mappings on the way are made as needed. A list's length as the last key appends to it."""
    meant = read(text)
    if at(meant, keys) == value:
        return text
    while not isinstance(at(meant, keys[:-1]), dict | list):
        if at(meant, keys[:-1]) or len(keys) == 1:
            raise _cannot()
        keys, value = keys[:-1], {keys[-1]: value} if isinstance(keys[-1], str) else [value]
    holder, key = at(meant, keys[:-1]), keys[-1]
    if isinstance(holder, list) != isinstance(key, int):
        raise _cannot()
    if isinstance(holder, list) and key == len(holder):
        holder.append(value)
    else:
        holder[key] = value
    return _checked(lambda: _put(text, keys, value), meant)


def put_before_last(text: str, keys: Keys, value: Any) -> str:
    """A new key, in a mapping that has two or more."""
    meant = read(text)
    at(meant, keys[:-1])[keys[-1]] = value
    text = _unshared(text, keys[:-1])
    parent = _node(text, keys[:-1])
    return _checked(lambda: _append(text, replace(parent, entries=parent.entries[:-1]), keys[-1], value), meant)


def remove(text: str, keys: Keys) -> str:
    meant = read(text)
    if at(meant, keys) is None:
        return text
    del at(meant, keys[:-1])[keys[-1]]
    return _checked(lambda: _remove(text, keys), meant)


def rename(text: str, keys: Keys, name: str) -> str:
    """One key, where it stands."""
    text = _unshared(text, keys[:-1], keys[-1])
    entry = _find(text, keys)
    assert entry.key is not None
    return rewrite(text, {entry.key: name})


def rewrite(text: str, changes: Mapping[Node, str], within: Callable[[str], str] | None = None) -> str:
    """New values for scalars of `marks(text)`. `within` makes the same change to their source, keeping its lines."""

    def rewritten(keeping: bool) -> str:
        result = text
        for node in sorted(changes, key=lambda node: -node.start):
            source, quote = text[node.body : node.end], node.style if node.style in ("'", '"') else ""
            if keeping and within and changes[node] == within(node.value):
                new = quote + within(source[1:-1] if quote else source) + quote
            else:
                new = spelling.scalar(changes[node], node.in_flow, node.style)
            result = _splice(result, node.body, node.end, new)
        return result

    meant = data_of(marks(text), changes)
    try:
        return _checked(lambda: rewritten(True), meant)
    except InputError:
        return _checked(lambda: rewritten(False), meant)


def _cannot() -> InputError:
    return refusal(
        NOWHERE, "this part is written in a way that the form cannot change safely", "Change it in the text."
    )


def _checked(change: Callable[[], str], meant: Any) -> str:
    try:
        if read(text := change()) == meant:
            return text
    except InputError:
        raise _cannot() from None
    raise _cannot()


def _node(text: str, keys: Keys) -> Node:
    return _find(text, keys).value if keys else marks(text)


def _find(text: str, keys: Keys) -> Entry:
    if (entry := entry_at(text, keys)) is None:
        raise _cannot()
    return entry


def _put(text: str, keys: Keys, value: Any) -> str:
    text = _unshared(text, keys[:-1])
    parent = _node(text, keys[:-1])
    if parent.entry(keys[-1]):
        return _replace(_released(text, keys), keys, value)
    if not parent.entries and keys[:-1]:
        return _replace(text, keys[:-1], [value] if parent.kind == "list" else {keys[-1]: value})
    return _append(text, parent, keys[-1], value)


def _replace(text: str, keys: Keys, value: Any) -> str:
    entry = _find(text, keys)
    old = entry.value
    if entry.key and not old.in_flow and spelling.takes_lines(value):
        text = _splice(text, entry.opened, old.end, "")
        end, step = _line_end(text, entry.opened), _step(text)
        return text[:end] + spelling.lines(value, _column(text, entry.start) + step, step) + text[end:]
    new = spelling.inline(value, old.in_flow, old.style)
    if old.start == old.end or (old.entries and old.style != "flow"):
        colon = ":" if entry.key and entry.opened == entry.key.end else ""
        heading = re.compile(r" +#.*").match(text, entry.opened, old.start) if old.entries else None
        return _splice(text, entry.opened, old.end, f"{colon} {new}") if not heading else _below(text, entry, new)
    return _splice(text, old.start, old.end, new)


def _below(text: str, entry: Entry, new: str) -> str:
    """Replace a value that has lines of its own, keeping the comment beside its key."""
    text = text[: _line_end(text, entry.opened)] + text[_line_end(text, entry.value.end) :]
    return _splice(text, entry.opened, entry.opened, f" {new}")


def _append(text: str, parent: Node, key: str | int, value: Any) -> str:
    if not parent.entries:
        raise _cannot()
    last = parent.entries[-1]
    if parent.style == "flow":
        label = f"{spelling.scalar(key, True)}: " if isinstance(key, str) else ""
        return _splice(text, last.value.end, last.value.end, f", {label}{spelling.inline(value, True)}")
    indent = _column(text, last.start)
    # Comments that are indented under the last entry belong to it.
    notes = re.compile(rf"(\n {{{indent + 1},}}#.*)*").match(text, _line_end(text, last.value.end))
    assert notes is not None
    if isinstance(key, int):
        new = f"\n{' ' * indent}- {spelling.inline(value, False)}"
    else:
        new = "\n" * (indent == 0 and spelling.takes_lines(value)) + spelling.lines({key: value}, indent, _step(text))
    return text[: notes.end()] + new + text[notes.end() :]


def _remove(text: str, keys: Keys) -> str:
    return _cut(_released(_unshared(text, keys[:-1], keys[-1]), keys), keys)


def _cut(text: str, keys: Keys) -> str:
    parent, entry = _node(text, keys[:-1]), _find(text, keys)
    position = parent.entries.index(entry)
    if len(parent.entries) == 1:
        return _replace(text, keys[:-1], [] if parent.kind == "list" else {})
    start = entry.start - _column(text, entry.start)
    if parent.style != "flow" and not text[start : entry.start].strip():
        return text[:start] + text[_line_end(text, entry.value.end) + 1 :]
    if position + 1 < len(parent.entries):
        return _splice(text, entry.start, parent.entries[position + 1].start, "")
    return _splice(text, parent.entries[position - 1].value.end, entry.value.end, "")


def _unshared(text: str, keys: Keys, leaving: str | int | None = None) -> str:
    """The same data, but nothing else shares what is on this path. No merge supplies the key that is `leaving`."""
    for depth in range(len(keys) + 1):
        here = keys[:depth]
        node = _node(text, here)
        if node.target:
            new = f"{{{MERGE}: {text[node.start : node.end]}}}" if node.target.kind == "mapping" else None
            text = _splice(text, node.start, node.end, new or spelling.inline(data_of(node), node.in_flow))
        elif node.anchor:
            text = _handed_on(text, node)
        node = _node(text, here)
        if merge := node.entry(MERGE):
            merged = data_of(Node("mapping", 0, 0, False, entries=[merge]))
            if leaving in merged if depth == len(keys) else not node.entry(keys[depth]):
                text = _unmerged(text, here)
    return text


def _unmerged(text: str, keys: Keys) -> str:
    """Write out the keys that `<<` brings to this mapping."""
    for key, value in data_of(_node(text, keys)).items():
        if not (node := _node(text, keys)).entry(key):
            text = _append(text, node, key, value)
    return _cut(_released(text, (*keys, MERGE)), (*keys, MERGE))


def _released(text: str, keys: Keys) -> str:
    """With no anchor left in a value that is about to go."""
    while anchored := next((node for node in _node(text, keys).walk() if node.anchor), None):
        text = _handed_on(text, anchored)
    return text


def _handed_on(text: str, node: Node) -> str:
    """Move an anchor, with a copy of what it names, to its first alias."""
    if alias := next((other for other in marks(text).walk() if other.target is node), None):
        source = text[node.body : node.end]
        as_written = node.style == "flow" and "\n" not in source and not any(c in source for c in "&*")
        copy = source if as_written else spelling.inline(data_of(node), alias.in_flow)
        text = _splice(text, alias.start, alias.end, f"&{node.anchor} {copy}")
    start, end = node.start, node.start + len(node.anchor) + 1
    start, end = (start - 1, end) if text[start - 1] == " " else (start, node.body)
    return _splice(text, start, end, "")


def _splice(text: str, start: int, end: int, new: str) -> str:
    """A comment that is lined up beside the change stays in its column, if there is room."""
    beside = re.compile(r"([^\n#'\"]*?)( +)#").match(text, end)
    quoted = beside and any(text.count(quote, start - _column(text, start), start) % 2 for quote in "'\"")
    if not beside or quoted or len(beside[2]) == 2 or "\n" in text[start:end] + new:
        return text[:start] + new + text[end:]
    gap = max(1, len(beside[2]) + end - start - len(new))
    return text[:start] + new + beside[1] + " " * gap + text[beside.end(2) :]


def _column(text: str, position: int) -> int:
    return position - text.rfind("\n", 0, position) - 1


def _line_end(text: str, position: int) -> int:
    return found if (found := text.find("\n", position)) >= 0 else len(text)


def _step(text: str) -> int:
    """How far this file indents."""
    found = re.search(r"^\w+:(?: +#.*)?\n( +)[^\s#-]", text, re.MULTILINE)
    return len(found[1]) if found else 2

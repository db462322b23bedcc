"""Change entries of a YAML text and leave all else, comments included, as it was typed."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from thamani.model.located import place_of
from thamani.model.yaml_reader import read_yaml
from thamani.problems import InputError

_PLAIN = re.compile(r"(?!(null|Null|NULL)$)(\w|-\d)([\w .()/*^+%'-]*[\w.)%])?")


def with_entry(text: str, path: tuple[str, ...], value: Any) -> str:
    """`text` with `value` under the keys in `path`. The lines that this replaces stay, as comments.

    It tries the smallest edit first. Braces or aliases may call for a larger one, so each is read back to check it.
    """
    old = read_yaml(text, "", [])
    new = _replaced(old, path, value)
    lines = text.removesuffix("\n").split("\n")
    for depth in range(len(path), 0, -1):
        edited = _edit(lines, old, new, path[:depth])
        try:
            if edited and read_yaml(edited, "", []) == new:
                return edited
        except InputError:
            continue
    return "\n".join([*(f"# {line}" for line in lines), *_written(new, ""), ""])


def _replaced(data: Any, path: tuple[str, ...], value: Any) -> Any:
    return {**(data or {}), path[0]: _replaced((data or {}).get(path[0]), path[1:], value)} if path else value


def _edit(lines: list[str], old: Any, new: Any, path: tuple[str, ...]) -> str | None:
    for key in path[:-1]:
        old, new = old.get(key), new[key]
        if not old:
            return None
    # A new entry goes after the last of its neighbours.
    anchor = place_of(next((key for key in old if key == path[-1]), list(old)[-1]))
    first, indent = anchor.line - 1, " " * (anchor.column - 1)
    if not lines[first].startswith(indent):
        return None
    inside = first
    for position in range(first + 1, len(lines)):
        if content := lines[position].partition("#")[0].rstrip():
            if not content.startswith((f"{indent} ", f"{indent}- ")):
                break
            inside = position
    entry = lines[first : inside + 1]
    if path[-1] in old:
        entry = [f"{indent}# {line.removeprefix(indent)}".rstrip() for line in entry]
    elif not indent:
        entry.append("")
    return "\n".join([*lines[:first], *entry, *_written({path[-1]: new[path[-1]]}, indent), *lines[inside + 1 :], ""])


def _written(mapping: dict[str, Any], indent: str) -> Iterator[str]:
    for key, value in mapping.items():
        if isinstance(value, dict) and value:
            yield f"{indent}{_inline(key)}:"
            yield from _written(value, f"{indent}  ")
        else:
            yield f"{indent}{_inline(key)}: {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_inline(key)}: {_inline(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return value if _PLAIN.fullmatch(value) else json.dumps(value, ensure_ascii=False)

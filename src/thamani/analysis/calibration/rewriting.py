"""Change entries of a YAML text and leave all else, comments included, as it was typed."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterator
from typing import Any

from thamani.model.located import place_of
from thamani.model.yaml_reader import read_yaml
from thamani.problems import InputError

_PLAIN = re.compile(r"(?!(null|Null|NULL)$)(\w|-\d)([\w .()/*^+%'-]*[\w.)%])?")


def with_entries(text: str, path: tuple[str, ...], entries: dict[str, Any]) -> str:
    """`text` with `entries` added to the mapping at `path`. The lines that they replace stay, as comments.

    It tries the smallest edit first. Braces or aliases may call for a larger one, so each is read back to check it.
    """
    lines = text.removesuffix("\n").split("\n")
    mappings = [read_yaml(text, "", [])]
    for key in path:
        mappings.append(mappings[-1].get(key) or {})
    changes = [entries]
    for key, mapping in zip(reversed(path), reversed(mappings), strict=False):
        changes.append({key: {**mapping, **changes[-1]}})
    expected = {**mappings[0], **changes[-1]}
    for mapping, change in zip(reversed(mappings), changes, strict=True):
        with contextlib.suppress(InputError):
            if mapping and read_yaml(edited := _edited(lines, mapping, change), "", []) == expected:
                return edited
    return "\n".join([*(f"# {line}" for line in lines), *_written(expected, ""), ""])


def _edited(lines: list[str], mapping: dict[str, Any], change: dict[str, Any]) -> str:
    lines = list(lines)
    keys = sorted(mapping, key=lambda key: -place_of(key).line)  # from the end, so that line numbers stay true
    if added := {key: value for key, value in change.items() if key not in mapping}:
        indent, _, end = _extent(lines, keys[0])
        lines[end:end] = [*([] if indent else [""]), *_written(added, indent)]
    for key in (key for key in keys if key in change):
        indent, start, end = _extent(lines, key)
        former = [f"{indent}# {line.removeprefix(indent)}".rstrip() for line in lines[start:end]]
        lines[start:end] = [*former, *_written({key: change[key]}, indent)]
    return "\n".join([*lines, ""])


def _extent(lines: list[str], key: str) -> tuple[str, int, int]:
    """An entry's indentation, and the lines from its key to the end of what is indented under it."""
    place = place_of(key)
    indent, end = " " * (place.column - 1), place.line
    for position in range(place.line, len(lines)):
        if content := lines[position].partition("#")[0].rstrip():
            if not content.startswith((f"{indent} ", f"{indent}- ")):
                break
            end = position + 1
    return indent, place.line - 1, end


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

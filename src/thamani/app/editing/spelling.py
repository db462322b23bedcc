"""Write values as YAML, in the manner of the bundled models."""

from __future__ import annotations

import json
import re
from typing import Any

from thamani.app.editing.marks import NULLS

_NEEDS_QUOTES = re.compile(r"""^[\s\[\]{},#&*!|>'"%@`?:]|^-(\s|$|--)|^\.\.\.|:(\s|$)|\s#|\s$|[^\S ]""")
_NEEDS_QUOTES_IN_FLOW = re.compile(r"[\[\]{},?:]")


class Block(dict[str, Any]):
    """A mapping to write one key to a line, however small it is."""


def scalar(text: str, in_flow: bool, style: str = "") -> str:
    """Bare where that is safe, unless `style` is the quote that it had before."""
    unsafe = not text or text in NULLS or _NEEDS_QUOTES.search(text) or (in_flow and _NEEDS_QUOTES_IN_FLOW.search(text))
    if not unsafe and style not in ("'", '"'):
        return text
    if (style == "'" or '"' in text) and text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return json.dumps(text, ensure_ascii=False).replace("\u2028", "\\L").replace("\u2029", "\\P")


def inline(value: Any, in_flow: bool, style: str = "") -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{scalar(key, True)}: {inline(item, True)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(inline(item, True) for item in value) + "]"
    return scalar(value, in_flow, style)


def takes_lines(value: Any) -> bool:
    if not isinstance(value, dict) or not value:
        return False
    return isinstance(value, Block) or any(isinstance(item, dict) for item in value.values())


def lines(mapping: dict[str, Any], indent: int, step: int) -> str:
    """Each line starts with its line break."""
    return "".join(
        f"\n{' ' * indent}{scalar(key, False)}:"
        + (lines(value, indent + step, step) if takes_lines(value) else f" {inline(value, False)}")
        for key, value in mapping.items()
    )

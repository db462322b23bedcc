"""Plain data that remembers where in a file it was written. Every scalar is text until a field reads it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from thamani.model import limits
from thamani.problems import NOWHERE, Place, refusal


class LocatedText(str):
    place: Place = NOWHERE


class LocatedMapping(dict[str, Any]):
    place: Place = NOWHERE


class LocatedList(list[Any]):
    place: Place = NOWHERE


def text_at(text: str, place: Place) -> LocatedText:
    located = LocatedText(text)
    located.place = place
    return located


def unquoted(text: str) -> str:
    """Without outer spaces, or the curly quotes that a word processor puts where YAML wants straight ones."""
    return re.sub(r"^“([^“”]*)”$|^‘([^‘’]*)’$", r"\1\2", text.strip())


def mapping_at(items: Mapping[str, Any], place: Place) -> LocatedMapping:
    located = LocatedMapping(items)
    located.place = place
    return located


def place_of(value: object, otherwise: Place = NOWHERE) -> Place:
    """The position of a key, a name, a formula or a section of the model."""
    return getattr(value, "place", otherwise)


def locate(value: object, place: Place | None = None, path: tuple[str, ...] = ()) -> Any:
    """Python data as if read from a file. Without a `place`, messages give the path of keys instead of a line."""
    here = place or Place(f"model[{']['.join(map(repr, path))}]" if path else "model")
    if len(path) > limits.NESTING:
        raise refusal(Place("model"), f"the model is nested more than {limits.NESTING} deep", "Flatten it.")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        keys = {key: (*path, str(key)) for key in value}
        if len({unquoted(str(key)) for key in keys}) < len(keys):
            raise refusal(here, "two keys are the same when read as text", "Rename one of them.")
        return mapping_at({locate(k, place, at): locate(value[k], place, at) for k, at in keys.items()}, here)
    if isinstance(value, list | tuple):
        items = LocatedList(locate(item, place, (*path, str(index))) for index, item in enumerate(value))
        items.place = here
        return items
    return text_at("" if value is None else str(value), here)

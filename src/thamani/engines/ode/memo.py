"""Work on the graph that strategies and calls would otherwise repeat, kept for as long as their compiler lives."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from thamani.engines.compiler import Compiler

T = TypeVar("T")
_kept: WeakKeyDictionary[Compiler, dict[Hashable, Any]] = WeakKeyDictionary()


def once(compiler: Compiler, key: Hashable, make: Callable[[], T]) -> T:
    """The result must not hold a scope, which would keep the compiler alive."""
    kept = _kept.setdefault(compiler, {})
    if key not in kept:
        kept[key] = make()
    return kept[key]

"""Installed fonts for the letters that Matplotlib's own font lacks, such as Amharic, Hindi or Chinese."""

from __future__ import annotations

import contextlib
import functools

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_USUAL = "DejaVu Sans"
# Tried first, to spare opening every font: those that Windows, macOS and Linux ship for other scripts.
_LIKELY = ("Ebrima", "Nirmala UI", "Microsoft YaHei", "Leelawadee UI", "Arial Unicode MS", "Noto Sans", "Droid Sans")

_found: list[str] = []


def fallback_families(text: str) -> list[str]:
    """Empty if the usual font will do, or if no font has the letters."""
    if text.isascii():
        return []
    families = (_family_with(ord(letter)) for letter in text if not letter.isascii() and letter.isprintable())
    return [family for family in dict.fromkeys(families) if family != _USUAL]


@functools.cache
def _family_with(code: int) -> str:
    for family in (_USUAL, *_found, *_installed()):
        with contextlib.suppress(OSError, RuntimeError):  # a font that is damaged, or was removed since it was listed
            if _open(family).get_char_index(code):
                _found.extend({family} - {_USUAL, *_found})
                return family
    return _USUAL


@functools.lru_cache(maxsize=8)
def _open(family: str) -> FT2Font:
    return FT2Font(_installed()[family])


@functools.cache
def _installed() -> dict[str, str]:
    """The file of each family's regular face."""
    fonts = [font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400]
    fonts.sort(key=lambda font: (not font.name.startswith(_LIKELY), font.name, font.fname))
    return {font.name: font.fname for font in fonts if "lastresort" not in font.name.lower().replace(" ", "")}

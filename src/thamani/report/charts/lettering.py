"""Hundreds of short labels as one artist. A Matplotlib text costs 2 ms, which is most of a large tree's time."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D


@dataclass(frozen=True)
class Words:
    """One line of ASCII, which needs neither another font nor shaping."""

    text: str
    x: float
    y: float  # of the baseline
    size: float
    align: float  # the share of the line that lies left of x
    colour: str
    bold: bool


class Lettering(Artist):
    """In a picture of pixels the letters are filled outlines. In SVG and PDF they stay text."""

    zorder = 3

    def __init__(self, lines: list[Words]) -> None:
        super().__init__()
        self.lines = lines

    def draw(self, renderer: Any) -> None:
        context = renderer.new_gc()
        context.set_linewidth(0)
        context.set_snap(False)
        places = self.get_transform().transform(np.array([(line.x, line.y) for line in self.lines]).reshape(-1, 2))
        for line, (x, y) in zip(self.lines, places, strict=True):
            glyphs = [_glyph(letter, line.bold) for letter in line.text]
            starts = np.cumsum([0, *(advance for _, _, advance in glyphs)])
            scale = renderer.points_to_pixels(line.size)
            x -= line.align * starts[-1] * scale
            if isinstance(renderer, RendererAgg):
                corners = np.vstack([glyph[0] + (start, 0) for glyph, start in zip(glyphs, starts, strict=False)])
                outline = Path(corners, np.concatenate([glyph[1] for glyph in glyphs]))
                renderer.draw_path(context, outline, Affine2D().scale(scale).translate(x, y), to_rgba(line.colour))
            else:
                context.set_foreground(line.colour)
                y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
                renderer.draw_text(context, x, y, line.text, _font(line.size, line.bold), 0)
        context.restore()


@functools.cache
def _font(size: float, bold: bool) -> FontProperties:
    return FontProperties(family=["DejaVu Sans", "sans-serif"], size=size, weight="bold" if bold else "normal")


@functools.cache
def _glyph(letter: str, bold: bool) -> tuple[np.ndarray, np.ndarray, float]:
    """A letter's outline and the distance to the next, at a size of 1."""
    font = _font(text_to_path.FONT_SCALE, bold)
    corners, codes = text_to_path.get_text_path(font, letter)
    framed, frame = (text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||"))
    outline = np.reshape(corners, (-1, 2)) / text_to_path.FONT_SCALE
    return outline, np.asarray(codes, dtype=np.uint8), (framed - frame) / text_to_path.FONT_SCALE

"""Charts as image files. Each is drawn and laid out once, however many outputs use it."""

from __future__ import annotations

import base64
import io
import re
import struct
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thamani.report.document import Chart
from thamani.report.layout import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PNG_DPI = 200
_RASTER_DPI = 150  # of a cloud of points inside an SVG file
_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text: small, searchable, editable, and in any script that the reader has
    "svg.hashsalt": "thamani",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],  # Verdana is as wide, and Windows and macOS have it
}


@dataclass(frozen=True)
class Picture:
    svg: bytes
    png: bytes
    width: float  # inches
    height: float


class Pictures:
    """Call it with a chart to get the chart's picture."""

    def __init__(self) -> None:
        self._made: dict[int, tuple[Chart, Picture]] = {}  # holding the chart keeps its id from being reused

    def __call__(self, chart: Chart) -> Picture:
        if id(chart) not in self._made:
            self._made[id(chart)] = chart, picture_of(chart)
        return self._made[id(chart)][1]


def picture_of(chart: Chart) -> Picture:
    import matplotlib.style

    from thamani.report.charts.style import drawing

    # A user's own Matplotlib settings must not change the report.
    with drawing(), matplotlib.style.context(["default", _SETTINGS]):
        figure = chart.draw()
        png = _png(figure)
        figure.set_layout_engine("none")
        figure.set_layout_engine(None)  # "none" leaves a placeholder, for which saving would draw twice
        return Picture(_svg(figure), png, figure.get_figwidth(), figure.get_figheight())


def _png(figure: Figure) -> bytes:
    """Flat colours need none of PNG's row filters. Pillow always tries them, which is three times slower."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    figure.set_dpi(PNG_DPI)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # the first byte of a row names its filter
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[:, :, channel]
    per_metre = round(PNG_DPI / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # 8 bits each of red, green and blue
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _svg(figure: Figure) -> bytes:
    stream = io.StringIO()
    figure.savefig(stream, format="svg", dpi=_RASTER_DPI, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = re.sub(r"<!DOCTYPE[^>]*>\n", "", printable(stream.getvalue()), count=1)
    svg = re.sub(r'(?<=href="data:image/png;base64,)[^"]+(?=" )', _with_palette, svg)
    svg = re.sub(r'(?<=<path d=")[^"]+', _shorter_path, svg)
    return re.sub(r">\n\s*<", ">\n<", svg).encode()


def _shorter_path(match: re.Match[str]) -> str:
    """A hundredth of a point is finer than any printer."""
    return " ".join(re.sub(r"(\.\d\d)\d+", r"\1", match[0]).split())


def _with_palette(match: re.Match[str]) -> str:
    """A cloud has few colours, and a palette makes it several times smaller."""
    from PIL import Image

    if len(match[0]) < 20_000:
        return match[0]
    with Image.open(io.BytesIO(base64.b64decode(match[0]))) as image:
        stream = io.BytesIO()
        image.quantize(256, method=Image.Quantize.FASTOCTREE).save(stream, "PNG")
    return base64.b64encode(stream.getvalue()).decode()

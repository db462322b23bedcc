"""Charts as image files. Each is drawn and laid out once, however many outputs use it."""

from __future__ import annotations

import base64
import io
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    figure.set_dpi(PNG_DPI)
    canvas.draw()
    pixels = canvas.buffer_rgba()
    image = Image.frombuffer("RGBA", (pixels.shape[1], pixels.shape[0]), pixels).convert("RGB")
    stream = io.BytesIO()
    image.save(stream, "PNG", dpi=(PNG_DPI, PNG_DPI), compress_level=3)
    return stream.getvalue()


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

    with Image.open(io.BytesIO(base64.b64decode(match[0]))) as image:
        if len(match[0]) < 20_000:
            return match[0]
        stream = io.BytesIO()
        image.quantize(256, method=Image.Quantize.FASTOCTREE).save(stream, "PNG")
    return base64.b64encode(stream.getvalue()).decode()

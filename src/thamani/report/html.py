"""A document as one HTML file that needs no network."""

from __future__ import annotations

import base64
import functools
import string
from collections.abc import Sequence
from importlib import resources
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from thamani.report.document import Block, Document
from thamani.report.layout import LONG_CELL, Numbering, has_room, mood, printable, shown_columns
from thamani.report.pictures import Picture, Pictures

if TYPE_CHECKING:
    import jinja2

_URL_SAFE = " " + "".join(c for c in string.punctuation if c not in '%#"<>&?\\')


def render_html(document: Document, pictures: Pictures | None = None) -> str:
    """Pass `pictures` to share the drawn charts with other outputs."""
    return _render("report.html", pictures, document=document, stylesheet=stylesheet(), page_styles=_read("page.css"))


def render_blocks(blocks: Sequence[Block], pictures: Pictures | None = None) -> str:
    """A fragment for another page, which should also carry `stylesheet()`."""
    return _render("fragment.html", pictures, blocks=blocks)


def stylesheet() -> str:
    """CSS that touches only what is inside an element of class "thamani", as every fragment is."""
    return _read("blocks.css")


def _render(template: str, pictures: Pictures | None, **values: Any) -> str:
    page = _environment().get_template(template).render(number=Numbering(), picture=pictures or Pictures(), **values)
    return printable(page).strip() + "\n"


def _address(picture: Picture) -> str:
    """The image inside its own address. Vector where that is not much the larger."""
    if len(picture.svg) > max(250_000, len(picture.png)):
        return "data:image/png;base64," + base64.b64encode(picture.png).decode()
    return "data:image/svg+xml;charset=utf-8," + quote(picture.svg, safe=_URL_SAFE)


def _read(name: str) -> str:
    return (resources.files("thamani.report") / "templates" / name).read_text(encoding="utf-8")


@functools.cache
def _environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kind=lambda block: type(block).__name__, columns=shown_columns)
    environment.filters.update(mood=mood, address=_address, has_room=has_room)
    environment.globals.update(long_cell=LONG_CELL)
    return environment

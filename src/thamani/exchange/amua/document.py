"""Read the XML of an Amua file, within limits, keeping each element's line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from thamani.problems import InputError, Place, refusal
from thamani.tables.text import Decoded, decode

FILE_BYTES = 20_000_000
_ELEMENT_DEPTH = 20
_NODE_DEPTH = 80  # a model file holds a tree of about 95 levels
_NODES = 10_000

_SAVE_AGAIN = "Open the model in Amua, save it again, and import that file."
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
_TREE_KINDS = ("decision", "chance", "terminal")
_MARKOV_KINDS = ("decision", "chain", "state", "chance", "transition")


@dataclass(eq=False)
class Element:
    tag: str
    place: Place
    content: str = ""
    children: list[Element] = field(default_factory=list)

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def one(self, tag: str) -> Element:
        if len(found := self.all(tag)) != 1:
            raise refusal(self.place, f"<{self.tag}> has {len(found)} <{tag}> where it should have one", _SAVE_AGAIN)
        return found[0]

    def text(self, tag: str) -> str:
        return self.one(tag).content if self.all(tag) else ""

    def texts(self, tag: str) -> list[str]:
        return [child.content for child in self.all(tag)]

    def flag(self, tag: str, default: bool = False) -> bool:
        if not (text := self.text(tag).lower()):
            return default
        if text not in ("true", "false", "1", "0"):
            raise self.one(tag).fault("true or false")
        return text in ("true", "1")

    def number(self, tag: str, default: float) -> float:
        return self.one(tag).value() if self.all(tag) else default

    def whole(self, tag: str, default: int, low: int = 0, high: int = 2**31 - 1) -> int:
        return self.one(tag).whole_value(low, high) if self.all(tag) else default

    def value(self) -> float:
        plain = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", self.content)
        if not plain or not math.isfinite(float(self.content)):
            raise self.fault("a number")
        return float(self.content)

    def whole_value(self, low: int, high: int) -> int:
        if (value := self.value()) % 1 or not low <= value <= high:
            raise self.fault(f"a whole number from {low:,} to {high:,}")
        return int(value)

    def fault(self, wanted: str) -> InputError:
        return refusal(self.place, f'<{self.tag}> holds "{self.content[:40]}" where {wanted} is expected', _SAVE_AGAIN)


class _Builder(ContentHandler):
    def __init__(self, file: str, parser: Any) -> None:
        super().__init__()
        self._file, self._parser = file, parser
        self.top = Element("", Place(file))
        self._open: list[tuple[Element, list[str]]] = [(self.top, [])]

    def startElement(self, name: str, attrs: Any) -> None:
        element = Element(name, Place(self._file, self._parser.getLineNumber()))
        if len(self._open) > _ELEMENT_DEPTH:
            raise refusal(element.place, f"the XML is nested more than {_ELEMENT_DEPTH} deep", _SAVE_AGAIN)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def characters(self, content: str) -> None:
        self._open[-1][1].append(content)

    def endElement(self, name: str) -> None:
        element, pieces = self._open.pop()
        element.content = "".join(pieces).strip()


def read_document(data: bytes, file: str) -> tuple[Element, Decoded]:
    if len(data) > FILE_BYTES:
        cause = f"the file is larger than {FILE_BYTES // 1_000_000} MB"
        raise refusal(Place(file), cause, "Remove its parameter sets and unused tables in Amua.")
    decoded = decode(data, file, _declared_code_page(data))
    parser = create_parser(forbid_dtd=True)
    parser.setContentHandler(builder := _Builder(file, parser))
    try:
        parser.feed(_DECLARATION.sub(r"\1", decoded.text).encode())
        parser.close()
    except DefusedXmlException:
        cause = "the file declares a document type or entities, which Amua never writes"
        raise refusal(Place(file), cause, _SAVE_AGAIN) from None
    except SAXParseException as error:
        cause = f"this is not an Amua model, or it is damaged ({error.getMessage()})"
        raise refusal(Place(file, error.getLineNumber() or 0), cause, _SAVE_AGAIN) from None
    if not builder.top.all("Model"):
        raise refusal(Place(file), "this is not an Amua model: it has no <Model>", "Choose a file that Amua saved.")
    return builder.top.one("Model"), decoded


def _declared_code_page(data: bytes) -> str | None:
    """Amua declares UTF-8 but writes in the computer's own code page, so only another declaration is believed."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([-\w]{1,30})[\"']", data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


@dataclass(eq=False)
class Branch:
    """One of Amua's nodes."""

    element: Element
    kind: str
    name: str
    path: tuple[str, ...]  # the names from the strategy down to this node
    children: list[Branch]

    @property
    def what(self) -> str:
        return f'node "{" > ".join(self.path)}"' if self.path else "the root node"

    @property
    def takes_rest(self) -> bool:
        return self.element.text("prob") in ("C", "c")

    def updates(self, tag: str = "varUpdates") -> list[str]:
        written = self.element.text(tag) if self.element.flag("hasVarUpdates") else ""
        return [update.strip() for update in written.split(";") if update.strip()]

    def walk(self) -> Iterator[Branch]:
        yield self
        for child in self.children:
            yield from child.walk()


def read_nodes(holder: Element) -> Branch:
    """Amua's flat list of nodes as a tree. Each must be reached exactly once."""
    elements = holder.all("Node")
    if not 1 < len(elements) <= _NODES:
        cause = f"the model has {len(elements):,} nodes"
        raise refusal(holder.place, cause, f"It needs at least one strategy, and may have {_NODES:,} nodes at most.")
    kinds = _TREE_KINDS if holder.tag == "tree" else _MARKOV_KINDS
    reached: set[int] = set()

    def read(index: int, above: tuple[str, ...]) -> Branch:
        element = elements[index]
        name = " ".join(element.text("name").split()) or "Unnamed"
        if index in reached:
            raise refusal(element.place, f'node "{name}" is reached twice, or leads back to itself', _SAVE_AGAIN)
        if len(above) >= _NODE_DEPTH:
            cause = f"the tree is more than {_NODE_DEPTH} levels deep"
            raise refusal(element.place, cause, "Use a Markov model for events that repeat.")
        reached.add(index)
        path = (*above, name) if index else ()
        children = [read(child.whole_value(0, len(elements) - 1), path) for child in element.all("childIndices")]
        return Branch(element, kinds[element.one("type").whole_value(0, len(kinds) - 1)], name, path, children)

    root = read(0, ())
    for index, element in enumerate(elements):
        if index not in reached:
            raise refusal(element.place, f'no branch leads to node "{element.text("name")}"', _SAVE_AGAIN)
    return root

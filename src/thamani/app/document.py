"""The text being worked on: its history, and the file that it is saved in."""

from __future__ import annotations

import codecs
import time
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from thamani.app.folder import Folder
from thamani.files import write_file
from thamani.model import limits
from thamani.problems import InputError, Place, refusal
from thamani.tables.text import decode

_STEPS_KEPT = 300
_PAUSE = 1.0  # seconds without typing that end a step of the history
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


@dataclass(frozen=True)
class Form:
    """How a text is kept as bytes."""

    encoding: str = "utf-8"
    mark: bytes = b""
    line_end: str = "\n"

    def holding(self, text: str) -> Form:
        """This form if the text would be read back as it is, else UTF-8."""
        try:
            if self.encoding.startswith("utf") or decode(self.encode(text), "").text == text:
                return self
        except (UnicodeError, InputError):
            pass
        return Form(line_end=self.line_end)

    def encode(self, text: str) -> bytes:
        return self.mark + text.replace("\n", self.line_end).encode(self.encoding)


def decoded(data: bytes, name: str) -> tuple[str, Form, list[str]]:
    """The text, its form, and a note if the encoding had to be guessed."""
    found = decode(data, name)
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    encoding = _MARKS.get(mark, found.encoding)
    raw = data.decode(encoding)
    both = raw.count("\r\n")
    counts = {"\n": raw.count("\n") - both, "\r\n": both, "\r": raw.count("\r") - both}
    guess = f"{name} is not in UTF-8 and was read as {encoding}: check its accented letters."
    return found.text, Form(encoding, mark, max(counts, key=counts.__getitem__)), [guess] * found.guessed


class Occupied(Exception):
    """The file holds something that saving would destroy. Save again with `over=found` to go ahead."""

    def __init__(self, path: Path, found: bytes) -> None:
        super().__init__(path)
        self.path, self.found = path, found


class Document:
    def __init__(self, folder: Folder, path: Path, text: str, form: Form | None = None, on_disk: bytes | None = None):
        """Without `on_disk` it has no file yet, and `path` is only the name to offer."""
        self.folder, self.path, self.text, self.form, self.on_disk = folder, path, text, form or Form(), on_disk
        self.notes: list[str] = []
        self._kept = text
        self._past: list[str] = []
        self._future: list[str] = []
        self._typed_at: float | None = None

    @property
    def name(self) -> str:
        return self.folder.name_of(self.path)

    @property
    def has_file(self) -> bool:
        return self.on_disk is not None

    @property
    def unsaved(self) -> bool:
        return self.text != self._kept

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def change(self, text: str, *, typed: bool = False) -> None:
        """A run of typing is one step."""
        if text == self.text:
            return
        now = time.monotonic()
        if not (typed and self._typed_at is not None and now - self._typed_at < _PAUSE):
            self._past = [*self._past[-_STEPS_KEPT:], self.text]
        self.text, self._future, self._typed_at = text, [], now if typed else None

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def _step(self, source: list[str], store: list[str]) -> None:
        if source:
            store.append(self.text)
            self.text, self._typed_at = source.pop(), None

    def changed_on_disk(self) -> bool:
        try:
            return self.has_file and self.folder.read(self.path, limits.FILE_BYTES) != self.on_disk
        except InputError:
            return True

    def reload(self) -> None:
        """Take what the file now holds. Undo brings the present text back."""
        if (data := self.folder.read(self.path, limits.FILE_BYTES)) is None:
            raise refusal(Place(self.name), "the file is no longer there", "Save to write it again.")
        text, self.form, self.notes = decoded(data, self.name)
        self.change(text)
        self._kept, self.on_disk = text, data

    def contents(self) -> tuple[Form, bytes]:
        text = unicodedata.normalize("NFC", self.text)
        form = self.form.holding(text)
        return form, form.encode(text)

    def save(self, name: str | None = None, *, over: bytes | None = None) -> str:
        """Returns what to tell the user. Raises Occupied rather than replace what this document did not read."""
        text, path = self.text, self.folder.target(self.path if name is None else name)
        found = self.folder.read(path, limits.FILE_BYTES)
        if found is not None and found != over and (path, found) != (self.path, self.on_disk):
            raise Occupied(path, found)
        form, data = (self.form, self.on_disk) if self.on_disk and not self.unsaved else self.contents()
        if len(data) > limits.FILE_BYTES:
            cause = f"a model file may hold {limits.FILE_BYTES:,} bytes at most"
            raise refusal(Place(path.name), cause, "Move long tables into CSV files.")
        write_file(path, data, replace=found is not None)
        recoded = f" It is now in UTF-8, since {self.form.encoding} cannot hold its text." * (form != self.form)
        self.path, self.form, self.on_disk, self._kept, self._typed_at = path, form, data, text, None
        return f"Saved {self.name}.{recoded}"

    def rescue(self) -> Path:
        """Write the text to a new file, when there is nobody left to ask."""
        path = self.folder.unused(f"{self.path.stem}-unsaved")
        write_file(path, self.contents()[1])
        return path

"""What a document can start from: a starter, an example, a file or an Amua model."""

from __future__ import annotations

from functools import cache
from pathlib import Path, PurePath

from thamani.app.document import Document, decoded
from thamani.app.folder import AMUA_ENDING, Folder, is_bundled
from thamani.examples import example_path, example_paths, starter_paths
from thamani.exchange.amua import document as amua
from thamani.exchange.amua.convert import import_amua
from thamani.model import limits
from thamani.model.yaml_reader import read_yaml
from thamani.problems import Place, refusal, suggest


def from_starter(folder: Folder, kind: str) -> Document:
    return Document(folder, folder.unused(f"my-{kind}"), starter_paths()[kind].read_text(encoding="utf-8"))


def from_example(folder: Folder, name: str) -> Document:
    return Document(folder, folder.unused(name), example_paths()[name].read_text(encoding="utf-8"))


def from_file(folder: Folder, name: str) -> Document:
    is_amua = name.lower().endswith(AMUA_ENDING)
    data = folder.read(name, amua.FILE_BYTES if is_amua else limits.FILE_BYTES)
    if data is None:
        remedy = suggest(name, [*folder.models(), *example_paths()], "Check its name.")
        raise refusal(Place(name), "there is no model file or example of this name", remedy)
    path = folder.inside(name)
    if is_amua or is_bundled(path):
        return from_bytes(folder, name, data)
    text, form, notes = decoded(data, name)
    document = Document(folder, path, text, form, data)
    document.notes = notes
    return document


def from_name(folder: Folder, name: str) -> Document:
    """A file, or else the bundled example of that name, as on the command line."""
    if example_path(name) and not (folder.root / name).is_file():
        return from_example(folder, name)
    return from_file(folder, name)


def from_bytes(folder: Folder, name: str, data: bytes) -> Document:
    """A copy, which has no file until it is saved."""
    path = folder.unused(PurePath(name).stem)
    if name.lower().endswith(AMUA_ENDING):
        imported = import_amua(data, name)
        document, notes = Document(folder, path, imported.text), list(imported.notes)
    elif len(data) > limits.FILE_BYTES:
        raise refusal(Place(name), "this is too large to be a model file", "Check that it is the right file.")
    else:
        text, form, notes = decoded(data, name)
        document = Document(folder, path, text, form)
    document.notes = notes
    return document


@cache
def title_of(path: Path) -> str:
    """Of a bundled model. Only the head of the file is read, as the whole would be slow."""
    head = path.read_text(encoding="utf-8").split("\noutcomes:")[0]
    return str(read_yaml(head, path.name, []).get("title", path.stem))

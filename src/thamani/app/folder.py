"""The one folder within which the workbench reads and writes."""

from __future__ import annotations

import itertools
import os
from pathlib import Path, PureWindowsPath

from thamani.examples import example_paths, starter_paths
from thamani.files import safe_name
from thamani.problems import Place, refusal

MODEL_ENDINGS = (".yaml", ".yml")
AMUA_ENDING = ".amua"
_DEEPEST, _MOST_FOLDERS = 3, 300
_PASSED_OVER = ("node_modules", "site-packages", "__pycache__", "Library", "AppData")


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def inside(self, name: str | Path) -> Path:
        """The real path, with links followed."""
        remedy = f"Use a file in {self.root}, or start the workbench in the other folder."
        outside = refusal(Place(str(name)), "this is outside the folder that the workbench was started in", remedy)
        # Merely resolving a network path would contact its host.
        if PureWindowsPath(name).drive.casefold() not in ("", self.root.drive.casefold()):
            raise outside
        try:
            path = (self.root / name).resolve()
        except (OSError, RuntimeError, ValueError):
            raise refusal(Place(str(name)), "this cannot be the name of a file", "Choose another name.") from None
        if not path.is_relative_to(self.root):
            raise outside
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def read(self, name: str | Path, most: int) -> bytes | None:
        """None if there is no such file."""
        path, place = self.inside(name), Place(Path(name).name)
        try:
            if not path.is_file():
                return None
            with path.open("rb") as file:
                data = file.read(most + 1)
        except OSError as error:
            raise refusal(place, f"cannot read the file: {error.strerror}", "Check its permissions.") from None
        if len(data) > most:
            raise refusal(place, f"the file is larger than {most:,} bytes", "Check that it is the right file.")
        return data

    def target(self, typed: str | Path) -> Path:
        """Where a model may be saved under this name."""
        name = str(typed).strip()
        if not name:
            raise refusal(Place(), "the name is empty", "Type one, such as my-model.yaml.")
        path = self.inside(name if name.lower().endswith(MODEL_ENDINGS) else f"{name}.yaml")
        if is_bundled(path):
            raise refusal(Place(path.name), "this is one of Thamani's own examples", "Save it under another name.")
        if path.suffix.lower() not in MODEL_ENDINGS:
            raise refusal(Place(name), "this is a link to a file that is not a model", "Choose another name.")
        return path

    def unused(self, stem: str) -> Path:
        endings = itertools.chain([""], (f"-{count}" for count in itertools.count(2)))
        paths = (self.root / f"{safe_name(stem)}{ending}.yaml" for ending in endings)
        return next(path for path in paths if not os.path.lexists(path))

    def models(self) -> list[str]:
        """Model files and Amua files, the nearest first. A home folder is too large to search to its end."""
        found: list[Path] = []
        level = [self.root]
        for _ in range(_DEEPEST):
            entries = [entry for folder in level[:_MOST_FOLDERS] for entry in _entries(folder)]
            found += [entry for entry in entries if self._offers(entry)]
            level = [entry for entry in entries if entry.name not in _PASSED_OVER and not entry.is_symlink()]
            level = list(filter(os.path.isdir, level))
        return [self.name_of(path) for path in found]

    def _offers(self, path: Path) -> bool:
        if path.suffix.lower() not in (*MODEL_ENDINGS, AMUA_ENDING):
            return False
        real = Path(os.path.realpath(path))
        return real.is_relative_to(self.root) and os.path.isfile(real)  # noqa: PTH113  it never raises


def is_bundled(path: Path) -> bool:
    return path in {own.resolve() for own in (*example_paths().values(), *starter_paths().values())}


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        return []

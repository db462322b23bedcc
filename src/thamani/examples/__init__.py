"""The bundled examples and starters. They are model files only: no study has Python of its own."""

from __future__ import annotations

from pathlib import Path

_FOLDER = Path(__file__).parent


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"), key=lambda path: path.stem)}


def example_path(name: str) -> Path | None:
    return example_paths().get(name)


def starter_paths() -> dict[str, Path]:
    """A commented first file for each kind of model."""
    return {path.stem: path for path in sorted((_FOLDER / "starters").glob("*.yaml"))}

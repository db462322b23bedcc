"""Open a model: read it, check all that can be checked without running it, and apply a user's changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from thamani.examples import example_path, example_paths
from thamani.formula.parser import parse
from thamani.formula.tokens import plain_name
from thamani.model.changes import under_scenario, with_values
from thamani.model.loading import Draft, read_dict, read_file, read_text
from thamani.model.model import Model
from thamani.problems import InputError, Place, Problem, refusal, suggest
from thamani.runner.validation import model_problems, validate
from thamani.runner.values import evaluate


def find_model(source: str | Path) -> Path:
    """A file, or else the bundled example of that name."""
    path = Path(source)
    try:
        found = path if path.is_file() else example_path(str(source))
        beside = [entry.name for entry in path.parent.glob("*.y*ml")]
    except (OSError, ValueError):
        found, beside = None, []
    if found is None:
        remedy = suggest(
            path.name, [*beside, *example_paths()], 'Check its name; "thamani examples" lists the examples.'
        )
        raise refusal(Place(str(source)), "there is no model file or example of this name", remedy)
    return found


def open_model(source: str | Path, *, allow_outside: bool = False) -> Model:
    return _checked(read_file(find_model(source), allow_outside=allow_outside))


def open_text(text: str, path: Path = Path("model.yaml"), *, allow_outside: bool = False) -> Model:
    return _checked(read_text(text, path, allow_outside=allow_outside))


def open_dict(data: Mapping[str, Any], folder: Path = Path(), *, allow_outside: bool = False) -> Model:
    return _checked(read_dict(data, folder, allow_outside=allow_outside))


def _checked(draft: Draft) -> Model:
    if problems := validate(draft.model, draft.problems):
        raise InputError(*problems)
    return draft.model


def variant(model: Model, scenario: str | None = None, settings: Mapping[str, str | float] | None = None) -> Model:
    """The model under a scenario, and then with some parameters fixed. A setting's formula reads base values."""
    model = under_scenario(model, scenario) if scenario is not None else model
    if not settings:
        return model
    settings = {plain_name(name): value for name, value in settings.items()}
    places = {name: Place(f"--set {name}={value}") for name, value in settings.items()}
    unknown = [
        Problem(place, f'there is no parameter named "{name}"', suggest(name, model.parameters))
        for name, place in places.items()
        if name not in model.parameters
    ]
    if unknown:
        raise InputError(*unknown)
    values = evaluate(model, [parse(str(value), places[name]) for name, value in settings.items()])
    model = with_values(model, dict(zip(settings, values, strict=True)))
    if problems := model_problems(model):
        raise InputError(*problems)
    origin = replace(model.origin, settings=tuple((name, str(value)) for name, value in settings.items()))
    return model.model_copy(update={"origin": origin})

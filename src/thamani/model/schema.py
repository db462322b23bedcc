"""The model file's JSON Schema, with which editors complete keys and mark mistakes."""

from __future__ import annotations

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from thamani.model.fields import Spec
from thamani.model.model import Model


def _field_docstrings(spec: type) -> dict[str, str]:
    """Read only here: pydantic's own option would parse the source of every section at every start."""
    found = {}
    for owner in [owner for owner in reversed(spec.__mro__) if issubclass(owner, Spec)]:
        (definition,) = ast.parse(inspect.getsource(owner)).body
        assert isinstance(definition, ast.ClassDef)
        for field, following in pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(following, ast.Expr):
                found[ast.unparse(field.target)] = inspect.cleandoc(ast.literal_eval(following.value))
    return found


class _ForEditors(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Any:
        result, spec = super().model_schema(schema), schema["cls"]
        for name, text in _field_docstrings(spec).items():
            key = spec.model_fields[name].alias or name
            result["properties"][key] = {**result["properties"][key], "description": text}
        return result

    def dict_schema(self, schema: Any) -> Any:
        """A key with nothing under it stands for an empty mapping."""
        return {**super().dict_schema(schema), "type": ["object", "null"]}

    def default_schema(self, schema: Any) -> Any:
        inner = self.generate_inner(schema["schema"])
        plain = isinstance(default := schema.get("default"), str | int | float) and default != ""
        return {**inner, "default": default} if plain else inner


def json_schema() -> dict[str, Any]:
    schema = Model.model_json_schema(schema_generator=_ForEditors)
    return {"$schema": _ForEditors.schema_dialect, **schema, "title": "Thamani model file", "type": "object"}

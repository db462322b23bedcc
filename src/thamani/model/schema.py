"""The model file's JSON Schema, with which editors complete keys and mark mistakes."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from thamani.model.model import Model


class _ForEditors(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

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

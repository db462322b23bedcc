"""Bring into a model the files that it names, so that it can then run anywhere without them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from thamani.model.fields import Identifier
from thamani.model.located import locate, place_of
from thamani.model.lookups import filled
from thamani.model.model import Model
from thamani.model.parameters import Joint, Parameter
from thamani.model.tables import FileReference
from thamani.problems import InputError, Problem, refusal, suggest

if TYPE_CHECKING:
    from thamani.tables.sheet import Sheet


@dataclass
class DataFiles:
    """The one door through which a model reads other files."""

    folder: Path
    allow_outside: bool
    digest: Any  # a running SHA-256 of all that the model is made from
    notes: list[str]
    names: list[str] = field(default_factory=list)

    @contextmanager
    def open(self, reference: FileReference) -> Iterator[Sheet]:
        from thamani.tables.reader import ReadOptions, read_table

        name = str(reference.file or "")
        path = self._resolve(name, reference)
        options = ReadOptions(reference.sheet, reference.decimal, reference.encoding, reference.header_row)
        sheet = read_table(path, options, str(self.folder / name))
        self.digest.update(path.read_bytes())
        self.names.append(name)
        yield sheet
        self.notes.extend(note for note in sheet.notes if note not in self.notes)

    def _resolve(self, name: str, reference: FileReference) -> Path:
        place = place_of(reference.file, reference.place)
        outside = refusal(
            place,
            f'"{name}" is outside the model\'s folder',
            "Copy the file into that folder or, if you trust the model, run it with --allow-outside-files.",
        )
        # Refused before any look at the disk: merely resolving a network path would contact its host.
        if PureWindowsPath(name).drive and not self.allow_outside:
            raise outside
        try:
            path = (self.folder / name.replace("\\", "/")).resolve()
            if not (self.allow_outside or path.is_relative_to(self.folder.resolve())):
                raise outside
            if path.is_file():
                return path
            beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError):
            beside = []
        raise refusal(place, f'there is no file "{name}"', suggest(path_name(name), beside, "Put it beside the model."))


def path_name(name: str) -> str:
    return PureWindowsPath(name).name


def attach_data(model: Model, files: DataFiles, problems: list[Problem]) -> Model:
    tables, joints, parameters = dict(model.tables), dict(model.joint), dict(model.parameters)
    for name, table in model.tables.items():
        with _noting(problems):
            if table.file:
                with files.open(table) as sheet:
                    tables[name] = filled(name, table, sheet)
            elif table.rows:
                tables[name] = filled(name, table, None)
    for reference in model.parameter_sheets:
        # Without its parameters, every formula that uses one would be a further, misleading problem.
        try:
            _add_sheet(parameters, reference, files, problems)
        except InputError as error:
            raise InputError(*problems, *error.problems) from None
    for name, joint in model.joint.items():
        with _noting(problems):
            if joint.kind == "file":
                joints[name] = _with_rows(joint, files)
        for member in joint.parameters:
            own = parameters.get(member) or Parameter.model_construct(place=place_of(member))
            inherited = {"source": own.source or joint.source, "evidence": own.evidence or joint.evidence}
            label = own.label or (f"{joint.label}: {member}" if joint.label else "")
            parameters[member] = own.model_copy(update={"label": label, **inherited})
    models = dict(model.models)
    for name, spec in model.models.items():
        if spec.type == "microsimulation" and spec.patients and spec.patients.file:
            with _noting(problems), files.open(spec.patients) as sheet:
                models[name] = spec.with_patients(sheet)
    return model.model_copy(update={"tables": tables, "joint": joints, "parameters": parameters, "models": models})


@contextmanager
def _noting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.extend(error.problems)


def _with_rows(joint: Joint, files: DataFiles) -> Joint:
    with files.open(joint) as sheet:
        rows = np.array([sheet.numbers(joint.columns.get(name, name)) for name in joint.parameters])
    if not rows.size:
        raise refusal(joint.place, f'"{joint.file}" holds no draws', "Give one row for each draw.")
    return joint.model_copy(update={"rows": rows})


def _add_sheet(known: dict[str, Parameter], reference: FileReference, files: DataFiles, found: list[Problem]) -> None:
    from thamani.tables.parameter_sheet import read_parameter_sheet

    with files.open(reference) as sheet:
        rows = read_parameter_sheet(sheet)
    identifier: TypeAdapter[str] = TypeAdapter(Identifier)
    for row in rows:
        name = identifier.validate_python(locate(row.name, row.place), context=found)
        if name in known:
            cause = f'the parameter "{name}" is given twice: here and at {known[name].place}'
            found.append(Problem(row.place, cause, "Remove one of the two."))
            continue
        try:
            known[name] = Parameter.model_validate(locate(row.fields, row.place), context=found)
        except ValidationError as error:
            detail = error.errors()[0]
            raise refusal(row.place, f'the {detail["loc"][0]} of "{name}" is not valid', f"{detail['msg']}.") from None

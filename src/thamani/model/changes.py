"""A model changed: by one of its scenarios, or by fixing parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from thamani.formula.parser import parse
from thamani.formula.syntax import Formula, Name
from thamani.model.model import Model
from thamani.model.parameters import Parameter
from thamani.model.strategies import EVERY, Scenario, Subgroup
from thamani.model.structure import Timed
from thamani.problems import Place, refusal, suggest


def under_scenario(model: Model, name: str) -> Model:
    if name not in model.scenarios:
        raise refusal(Place(model.place.file), f'there is no scenario named "{name}"', suggest(name, model.scenarios))
    scenario = model.scenarios[name]
    for parameter, replacement in scenario.set.items():
        model = _replaced(model, parameter, replacement)
    model = _discounted(model, scenario)
    kept = {key: strategy for key, strategy in model.strategies.items() if key not in scenario.drop}
    models = {
        key: spec.with_horizon(horizon)
        for key, spec in model.models.items()
        if isinstance(spec, Timed) and (horizon := scenario.horizon.get(key) or scenario.horizon.get(EVERY))
    }
    update = {
        "strategies": kept | scenario.strategies,
        "models": model.models | models,
        "analysis": model.analysis.model_copy(update={"thresholds": scenario.thresholds or model.analysis.thresholds}),
        "origin": replace(model.origin, scenario=str(name)),
    }
    return model.model_copy(update=update)


def with_values(model: Model, values: Mapping[str, float]) -> Model:
    """Each named parameter fixed, with no range or distribution. Other shares of its Dirichlet group make room."""
    for name, value in values.items():
        fixed = Formula.of(value, model.parameters[name].place)
        model = _replaced(model, name, Parameter.model_construct(place=fixed.place, value=fixed))
    return model


def only_subgroup(model: Model, name: str) -> Model:
    subgroup: Subgroup = model.subgroups[name].model_copy(update={"share": Formula.of(1)})
    return model.model_copy(update={"subgroups": {name: subgroup}})


def _replaced(model: Model, name: str, new: Parameter) -> Model:
    old = model.parameters[name]
    update: dict[str, Any] = {key: getattr(new, key) for key in new.model_fields_set}
    if not (new.value or new.distribution):  # only its range or its description changes
        return model.model_copy(update={"parameters": {**model.parameters, name: old.model_copy(update=update)}})
    update = {"value": None, "range": None, "distribution": None, "source": "", "evidence": None, "note": ""} | update
    if new.value and name in new.value.names:
        model, earlier = _set_aside(model, name)
        text = re.sub(rf"(?<!\w){re.escape(name)}(?!\w|\s*\()", earlier, new.value.text)
        update["value"] = parse(text, new.value.place)
    joint = {
        group: spec.model_copy(update={"fixed": spec.fixed | {name}}) if name in spec.parameters else spec
        for group, spec in model.joint.items()
    }
    correlations = [pair for pair in model.correlations if new.distribution or name not in pair.between]
    parameters = {**model.parameters, name: old.model_copy(update=update)}
    return model.model_copy(update={"parameters": parameters, "joint": joint, "correlations": correlations})


def _set_aside(model: Model, name: str) -> tuple[Model, str]:
    """Keep a parameter under another name, with the same draws, so that its new formula can build on it."""
    earlier = f"{name}_baseline"
    while earlier in model.parameters:
        earlier += "_"

    def renamed(names: Any) -> Any:
        return type(names)(earlier if other == name else other for other in names)

    old = model.parameters[name]
    label = f"{old.label}, before the scenario" if old.label else ""
    update = {
        "parameters": {
            **model.parameters,
            earlier: old.model_copy(update={"stream": old.stream or name, "label": label}),
        },
        "joint": {key: j.model_copy(update={"parameters": renamed(j.parameters)}) for key, j in model.joint.items()},
        "correlations": [pair.model_copy(update={"between": renamed(pair.between)}) for pair in model.correlations],
    }
    return model.model_copy(update=update), earlier


def _discounted(model: Model, scenario: Scenario) -> Model:
    """A rate that is a parameter is changed there, so that annuities and years of life lost follow it."""
    rates = {
        name: rate
        for name, outcome in model.outcomes.items()
        if (rate := scenario.discount.get(name) or (outcome.discount and scenario.discount.get(EVERY)))
    }
    holder = {
        name: outcome.discount.tree.name
        for name, outcome in model.outcomes.items()
        if outcome.discount and isinstance(outcome.discount.tree, Name)
    }
    outcomes = dict(model.outcomes)
    for parameter in dict.fromkeys(holder.values()):
        sharing = [name for name in holder if holder[name] == parameter]
        if all(name in rates for name in sharing) and len({rates[name].text for name in sharing}) == 1:
            rate = rates[sharing[0]]
            rates = {name: other for name, other in rates.items() if name not in sharing}
            model = _replaced(model, parameter, Parameter.model_construct(place=rate.place, value=rate))
    outcomes |= {name: outcomes[name].model_copy(update={"discount": rate}) for name, rate in rates.items()}
    return model.model_copy(update={"outcomes": outcomes})

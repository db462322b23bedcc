import pickle
import textwrap

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from modelling import base_of, refusal_of, run_of
from ruamel.yaml import YAML

from thamani.analysis.run import Run
from thamani.examples import example_paths, starter_paths
from thamani.model.schema import json_schema
from thamani.problems import InputError
from thamani.runner.opening import open_dict, open_model, open_text

SOUND = textwrap.dedent("""\
    format: 1
    title: Côte d'Ivoire, médecine générale
    outcomes:
      cost: {kind: cost, discount: 3%}
      qalys: {kind: benefit}
    parameters:
      p: 0.25
      coût: 100
    strategies:
      Old: {}
      New:
        set: {p: p * 2}
    models:
      first:
        type: tree
        branches:
          Ill: {probability: p, then: later}
          Well: {probability: rest, add: {qalys: 1}}
      later:
        type: markov
        cycles: 2
        start: {Sick: 1}
        states:
          Sick:
            per_year: {cost: coût}
            to: {Dead: 0.5}
          Dead:
""")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("discount: 3%", "discount: 3", 4, "did you mean 3%?"),
        ("kind: benefit", "kind: benefits", 5, 'Did you mean "benefit"'),
        ("p: 0.25", "p: 0,25", 7, "comma"),
        ("p: 0.25", "p: {value: 0,25}", 7, 'the comma in "0,25"'),
        ("coût: 100", "coût: 1,200", 8, "comma"),
        ("{cost: coût}", "{cost: 1,200}", 25, 'the comma in "1,200"'),
        ("p: 0.25", "p: {value: 0.25, range: [0,1, 0,4]}", 7, "no comma inside a number"),
        ("p: 0.25", "p: {value: 0.25, range: [0.4, 0.1]}", 7, "from high to low"),
        ("p: 0.25", "p: {value: 0.25, label: One, two}", 7, 'label: "One, two"'),
        ("p: 0.25", "p: {label: Chance}", 7, "has no value"),
        ("p: 0.25", "p: {distribution: 'beta(mean=0.5, sd=0.9)'}", 7, "too large"),
        ("p: 0.25", "p: {distribution: bta(1, 2)}", 7, 'Did you mean "beta"'),
        ("p: 0.25", "p: 0.25\n  p: 0.3", 8, '"p" is given twice: here and on line 7'),
        ("Old: {}", "Old: {}\n  “Old”: {}", 11, '"Old" is given twice'),
        ("p: 0.25", "p: 0.25\n  \u00b5: 1\n  \u03bc: 2", 9, "given twice"),
        ("format: 1", "```yaml", 1, "marks code"),
        ("  p: 0.25", "\tp: 0.25", 7, "tab"),
        ("p: 0.25", "p: q\n  q: r\n  r: p", 9, "p -> q -> r -> p"),
        ("p: 0.25", "p: 0.25\n  time: 3", 8, "meaning of its own"),
        ("p: 0.25", "p: 0.25\n  unit cost: 3", 8, '"unit_cost"'),
        ("p: 0.25", "p: 0.01 * time", 7, '"define"'),
        ("p: 0.25", "p: !!python/object/apply:os.getcwd []", 7, "tags"),
        ("p: 0.25", "p: 0.75", 17, 'the probability of "Ill" is 1.5\n  in strategy "New"'),
        ("{p: p * 2}", "{pp: 0.1}", 12, 'Did you mean "p"'),
        ("{p: p * 2}", "{p: p * 2", 12, "not closed"),
        ("type: tree", "type: three", 15, 'Did you mean "tree"'),
        ("probability: rest", "probability: 0.7", 14, "add up to 0.95, not 1"),
        ("probability: p,", "probability: rest,", 18, "take the rest"),
        ("probability: p,", "", 17, '"Ill" lacks "probability"'),
        ("then: later", "then: first", 17, "first -> first"),
        ("then: later", "then: latter", 17, 'Did you mean "later"'),
        ("{qalys: 1}", "{qaly: 1}", 18, 'Did you mean "qalys"'),
        ("cycles: 2", "cycles: 2.5", 21, "whole number"),
        ("cycles: 2", "cycles: 1e9", 21, "20,000"),
        ("cycles: 2", "cycles: 2\n    cycle: 2", 22, "not a length of time"),
        ("{Sick: 1}", "{Sick: 1.5, Dead: -0.5}", 22, "negative"),
        ("{Sick: 1}", "{Sick: 0.7, Dead: 0.6}", 22, "add up to 1.3"),
        ("per_year", "per_yaer", 25, 'Did you mean "per_year"'),
        ("{cost: coût}", "{cost: cout}", 25, 'Did you mean "coût"'),
        ("{cost: coût}", "{cost: 1 / (cycle - 1)}", 25, "divides by zero\n  cycle 1"),
        ("{Dead: 0.5}", "{Dead: 1.2, Sick: -0.2}", 26, "is -0.2"),
        ("{Dead: 0.5}", "{Dead: 0.6 + cycle / 2}", 26, 'is 1.1\n  in strategy "Old", cycle 1'),
        ("{Dead: 0.5}", "{Ded: 0.5}", 26, 'Did you mean "Dead"'),
        ("{Dead: 0.5}", "{Dead: {rate: 1, probability: 1}}", 26, "either"),
        ("{Dead: 0.5}", "[Dead]", 26, "must be a mapping"),
        ("format: 1", "format: 2", 1, "Upgrade"),
        ("format: 1", "analysis: {draws: 1e9}", 1, "10,000,000"),
        ("format: 1", "analysis: {effect: cost}", 1, "is a cost"),
        ("format: 1", "scenarios: {High: {set: {p: 0.6}}}", 17, 'in scenario "High", strategy "New"'),
    ],
)
def test_each_fault_has_its_line_cause_and_remedy(old, new, line, words):
    assert old in SOUND
    error = refusal_of(SOUND.replace(old, new))
    assert [problem.place.line for problem in error.problems if words in str(problem)] == [line], str(error)
    assert all(problem.remedy for problem in error.problems)


def test_all_problems_come_at_once():
    text = SOUND
    for old, new in [
        ("3%", "3"),
        ("benefit", "good"),
        ("Old: {}", "Old: {sett: {}}"),
        ("{qalys: 1}", "{qalys: 1 +}"),
        ("{cost: coût}", "{cost: nothing}"),
        ("Dead: 0.5", "Dead: 1.5"),
    ]:
        text = text.replace(old, new)
    assert [problem.place.line for problem in refusal_of(text).problems] == [4, 5, 10, 18, 25, 26]


def test_a_distribution_within_braces_is_read_as_meant():
    run = run_of(SOUND.replace("p: 0.25", "p: {distribution: beta(30, 170), range: [min(0.1, 0.2), 0.3]}"))
    assert run.marginals["p"].value == 0.15
    assert run.marginals["p"].range == (0.1, 0.3)


@pytest.mark.parametrize("name", ["Yes", "No", "On", "1", "2020", "null", "1.10", "2020-01-01", "5 \u00b5g"])
def test_names_that_yaml_would_convert_stay_text(name):
    run = run_of(SOUND.replace("Dead", name).replace("Old", name).replace("Ill", name))
    assert run.base.strategies[0] == name
    assert base_of(run, "cost") == base_of(run_of(SOUND), "cost")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_from_windows_editors_read_the_same(tmp_path, encoding):
    path = tmp_path / "model.yaml"
    path.write_bytes(SOUND.replace("\n", "\r\n").encode(encoding))
    model = open_model(path)
    assert model.title == "Côte d'Ivoire, médecine générale"
    assert model.origin.sha256 == open_text(SOUND).origin.sha256


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a model"),
        ("# " + "x" * 2_000_000, "2,000,000 bytes"),
        ("a: " + "[" * 300, "200 levels"),
        ("a: &a [*a]", "no finished"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 60)), "aliases"),
    ],
    ids=["empty", "large", "deep", "self", "aliases"],
)
def test_limits_give_a_refusal(text, words):
    assert words in str(refusal_of(text))


def test_subtrees_that_multiply_are_refused(monkeypatch):
    monkeypatch.setattr("thamani.model.limits.TREE_NODES", 500)
    branches = [{name: {"probability": 0.5, "then": f"m{level + 1}"} for name in "ab"} for level in range(40)]
    models = {f"m{level}": {"type": "tree", "branches": both} for level, both in enumerate([*branches, {}])}
    with pytest.raises(InputError, match="500 nodes"):
        open_dict({"outcomes": {"cost": {"kind": "cost"}}, "strategies": {"A": {}}, "models": models})


def test_a_parameter_that_sets_the_number_of_cycles_cannot_be_uncertain():
    text = SOUND.replace("cycles: 2", "cycles: years").replace("p: 0.25", "p: 0.25\n  years: VALUE")
    assert base_of(run_of(text.replace("VALUE", "2")), "cost") == base_of(run_of(SOUND), "cost")
    assert "cannot vary" in str(refusal_of(text.replace("VALUE", "{value: 2, range: [1, 3]}")))


def test_a_dict_is_the_same_model_as_a_file_and_names_the_key_at_fault():
    data = YAML(typ="safe").load(SOUND)
    assert base_of(Run(open_dict(data)), "cost") == base_of(run_of(SOUND), "cost")
    data["parameters"]["p"] = "q"
    with pytest.raises(InputError, match=r"model\['parameters'\]\['p'\]: nothing is named \"q\""):
        open_dict(data)


def test_models_and_errors_survive_a_journey_to_another_process():
    assert base_of(Run(pickle.loads(pickle.dumps(open_text(SOUND)))), "cost") == base_of(run_of(SOUND), "cost")
    error = refusal_of(SOUND.replace("3%", "3"))
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_the_schema_accepts_every_bundled_file_and_refuses_a_wrong_key():
    schema = json_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    assert "discounting" in schema["$defs"]["Branch"]["properties"]["at"]["description"]
    assert not {"place", "origin"} & schema["properties"].keys()
    validator = jsonschema.Draft202012Validator(schema)
    for text in [SOUND, *(path.read_text("utf-8") for path in (starter_paths() | example_paths()).values())]:
        validator.validate(YAML(typ="safe").load(text))
    assert not validator.is_valid(YAML(typ="safe").load(SOUND.replace("per_year", "per_yaer")))


PIECES = st.sampled_from(["", "[]", "{}", "[1, 2]", "{a: b}", "-", ":", "rest", "0", "x", "\n", "  ", "#", '"', "*"])


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.integers(0, len(SOUND)), st.integers(0, 25), PIECES)
def test_a_damaged_file_runs_or_is_refused_clearly(start, length, piece):
    try:
        run = run_of(SOUND[:start] + piece + SOUND[start + length :])
        assert run.base.strategies and run.detail.records
    except InputError as error:
        assert all(problem.place.line and problem.remedy for problem in error.problems), str(error)

"""Edits to YAML text, judged by the model's own reader and by what else they leave alone."""

import copy
import difflib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thamani.app.editing import splices
from thamani.app.editing.marks import at
from thamani.app.editing.spelling import Block
from thamani.examples import example_paths, starter_paths
from thamani.model.yaml_reader import read_yaml
from thamani.problems import InputError

AWKWARD = """\
# At the top
title: >-
  Two
  lines
empty:
nothing: ~
parameters:            # lined up
  a: &whole
    value: &one 1      # lined up too
    source: 'It''s ours'
    range: &ends [0, 2]
  b: *whole
  c: {value: *one, distribution: beta(30, 170), range: *ends}
  # Above d
  d:
    label: "Café 😀, or #2"
    <<: &shared {unit: USD, note: "a, b"}
  e: {bare, <<: [*shared, *whole], unit: EUR}
  f: {}
  "No": {a: 1,
    b: 2}
flows:
- from: S
  to: I   # within an item
- {rate: max(1, 2)}
-   - deep
    - [x, min(1, 2)]
more:
    four:
        spaces: |
            kept
    list:
        - 1
        - 2"""


def as_the_model_reads(text):
    problems = []
    data = read_yaml(text, "", problems)
    assert not problems
    return plain(data)


def plain(data):
    if isinstance(data, dict):
        return {str(key): plain(value) for key, value in data.items()}
    return [plain(item) for item in data] if isinstance(data, list) else str(data)


def paths(data, keys=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield (*keys, key)
        yield from paths(value, (*keys, key))


def changed_lines(before, after):
    return [line for line in difflib.ndiff(before.splitlines(), after.splitlines()) if line[0] in "+-"]


words = st.text(" ab1-.,:#&*!|>'\"%@`?[]{}()\\é😀~<=\n\t", min_size=1, max_size=8) | st.sampled_from(
    ["null", "No", "---"]
)
names = words.map(str.strip).filter(lambda name: name and name != "<<")
values = st.recursive(
    words, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner, max_size=2), max_leaves=3
)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.data())
def test_any_run_of_edits_changes_what_was_meant_and_nothing_else(data):
    text = AWKWARD
    meant = as_the_model_reads(text)
    for _ in range(3):
        keys = data.draw(st.sampled_from(list(paths(meant))))
        holder, action = at(meant, keys[:-1]), data.draw(st.sampled_from(["set", "add", "remove", "rename"]))
        name, value = data.draw(names), data.draw(values)
        if action == "remove":
            text = splices.remove(text, keys)
            del holder[keys[-1]]
        elif action == "rename" and isinstance(holder, dict) and name not in holder:
            text = splices.rename(text, keys, name)
            holder[name] = holder.pop(keys[-1])
        elif action == "add" and isinstance(holder, list):
            text = splices.put(text, (*keys[:-1], len(holder)), copy.deepcopy(value))
            holder.append(value)
        else:
            key = name if action == "add" else keys[-1]
            text = splices.put(text, (*keys[:-1], key), copy.deepcopy(value))
            holder[key] = value
        assert as_the_model_reads(text) == meant
        assert text.startswith("# At the top\n")


@pytest.mark.parametrize("action", ["set", "remove"])
def test_every_part_can_be_changed_or_removed(action):
    for keys in paths(as_the_model_reads(AWKWARD)):
        meant = as_the_model_reads(AWKWARD)
        if action == "set":
            at(meant, keys[:-1])[keys[-1]] = "new"
            text = splices.put(AWKWARD, keys, "new")
        else:
            del at(meant, keys[:-1])[keys[-1]]
            text = splices.remove(AWKWARD, keys)
        assert as_the_model_reads(text) == meant, keys
        if not isinstance(at(as_the_model_reads(AWKWARD), keys), dict | list) and action == "set":
            assert re.findall("# .*", text) == re.findall("# .*", AWKWARD), keys


@pytest.mark.parametrize("path", [*starter_paths().values(), *example_paths().values()], ids=lambda path: path.stem)
def test_bundled_models_are_read_as_the_model_reads_them(path):
    text = path.read_text(encoding="utf-8")
    assert splices.read(text) == as_the_model_reads(text)


@pytest.mark.parametrize(
    ("keys", "value", "lines"),
    [
        (
            ("parameters", "c", "distribution"),
            "beta(3, 17)",
            ['+   c: {value: *one, distribution: "beta(3, 17)", range: *ends}'],
        ),
        (("parameters", "b", "value"), "5", ["+   b: {<<: *whole, value: 5}"]),
        (("parameters", "d", "unit"), "GHS", ["+     unit: GHS"]),
        (("parameters", "d", "label"), "Tea", ['+     label: "Tea"']),
        (("flows", 0, "to"), "Ill", ["+   to: Ill # within an item"]),
        (("flows", 3), {"to": "S"}, ["+ - {to: S}"]),
        (("more", "x"), Block(a="1"), ["+     x:", "+       a: 1"]),
        (("empty", "a"), "1", ["+ empty: {a: 1}"]),
    ],
)
def test_only_the_lines_that_must_change_do(keys, value, lines):
    changes = changed_lines(AWKWARD, splices.put(AWKWARD, keys, value))
    assert [line for line in changes if line[0] == "+"] == lines
    assert len(changes) <= len(lines) + 1


def test_an_anchor_moves_to_those_who_still_share_it():
    text = "a: {x: 1, <<: &s {u: USD, n: 2}}\nb: {<<: *s}\nc: {<<: *s}\n"
    assert splices.remove(text, ("a", "u")) == "a: {x: 1, n: 2}\nb: {<<: &s {u: USD, n: 2}}\nc: {<<: *s}\n"


def test_a_new_entry_goes_after_the_comments_of_the_last_and_before_those_of_the_next():
    text = "a:\n  b:\n    c: 1\n    # on c\n\n# on d\nd: 2"
    assert splices.put(text, ("a", "e"), "3") == "a:\n  b:\n    c: 1\n    # on c\n  e: 3\n\n# on d\nd: 2"


@pytest.mark.parametrize(
    "text", ["a: [1", "a: 1\na: 2", "a: 1", "a: *x", "a: {<<: 1}", "[a]: 1", "a: " + "\n" + "- " * 300]
)
def test_what_cannot_be_done_is_refused(text):
    with pytest.raises(InputError):
        splices.put(text, ("a", "b"), "2")

import functools
import itertools
import json
import operator
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from modelling import run_of
from ruamel.yaml import YAML

from thamani.analysis.run import Run
from thamani.examples import example_path
from thamani.model.loading import read_file, read_text
from thamani.report.charts import style
from thamani.report.diagrams.geometry import PAGE_WIDTH, extent, fitted
from thamani.report.diagrams.models import decision_diagram, model_diagram
from thamani.report.diagrams.network import Box, Link, network_layout
from thamani.report.diagrams.outline import Twig, decision_outline
from thamani.report.diagrams.trees import tree_layout
from thamani.runner.opening import open_dict, open_model

TREE = """
format: 1
currency: USD
outcomes:
  cost: {kind: cost, sum: [drug, care]}
  drug: {kind: cost}
  care: {kind: cost, discount: 10%}
  qalys: {kind: benefit}
parameters: {price: 0, p: 0.5}
strategies: {Old: {}, New: {set: {price: 100, p: 0.1}}}
analysis: {thresholds: [1, 1000]}
models:
  first:
    type: tree
    add: {drug: price}
    branches:
      Ill: {probability: p, add: {care: 20}, then: hospital}
      Well: {probability: rest, add: {qalys: 1}}
  hospital:
    type: tree
    at: 1
    add: {care: 11}
    branches:
      Lives: {probability: 0.8, add: {care: 55, qalys: 0.5}}
      Dies: rest
"""
NAMES = st.text("abc MW-", min_size=1, max_size=40).filter(str.strip)


def rectangle(shape):
    return shape.x - shape.width / 2, shape.y - shape.height / 2, shape.x + shape.width / 2, shape.y + shape.height / 2


def overlap(a, b):
    return min(a[2], b[2]) - max(a[0], b[0]) > 0.3 and min(a[3], b[3]) - max(a[1], b[1]) > 0.3


def runs_through(arrow, box, inset):
    x, y = np.vstack([np.linspace(a, b, 150) for a, b in itertools.pairwise(arrow.points)]).T
    return ((x > box[0] + inset) & (x < box[2] - inset) & (y > box[1] + inset) & (y < box[3] - inset)).any()


def assert_tidy(diagram):
    texts, shapes = [label.box for label in diagram.labels], [rectangle(shape) for shape in diagram.shapes]
    for left, top, right, bottom in texts + shapes:
        assert 0 <= left <= right <= diagram.width
        assert 0 <= top <= bottom <= diagram.height
    for group in (texts, shapes):
        assert not [pair for pair in itertools.combinations(group, 2) if overlap(*pair)]
    for arrow in diagram.arrows:
        xs, ys = zip(*arrow.points, strict=True)
        around = (min(xs) - 1, min(ys) - 1, max(xs) + 1, max(ys) + 1)
        assert not [box for box in texts if overlap(around, box) and runs_through(arrow, box, 0.3)]
        assert not [box for box in shapes if overlap(around, box) and runs_through(arrow, box, 4)]  # round corners


def test_a_node_holds_the_totals_from_the_start():
    nodes = {path: (twig.reach, *twig.values) for path, twig in decision_outline(run_of(TREE)).walk()}
    assert nodes["New", "Ill", "Lives"] == pytest.approx((0.08, 100 + 20 + 66 / 1.1, 0.5))
    assert nodes["New", "Ill", "Dies"] == pytest.approx((0.02, 130, 0))
    assert nodes["New", "Ill"] == pytest.approx((0.1, 170, 0.4))
    assert nodes["New", "Well"] == pytest.approx((0.9, 100, 1))
    assert nodes["New",] == pytest.approx((1, 107, 0.94))


def test_subgroups_are_the_first_branches():
    run = run_of(TREE + "subgroups: {Young: {share: 25%, set: {p: 0}}, Aged: {share: rest}}")
    old = decision_outline(run).children[0]
    assert [(twig.name, twig.probability) for twig in old.children] == [("Young", 0.25), ("Aged", 0.75)]
    assert [twig.values[0] for twig in (old, *old.children)] == pytest.approx([26.25, 0, 35])


def test_a_formula_of_totals_is_not_rolled_back():
    run = run_of(
        TREE.replace("sum: [drug, care]", "formula: drug * care").replace("{thresholds", "{cost: cost, thresholds")
    )
    new = decision_outline(run).children[1]
    assert new.values[0] == pytest.approx(700)
    assert [twig.values[0] for _, twig in new.walk()] == [None] * 4


def test_each_threshold_marks_its_strategy():
    labels = decision_diagram(run_of(TREE)).labels
    marks = {label.keys[-1]: " ".join(label.text.split()) for label in labels if label.text.startswith("Recommended")}
    assert marks == {"Old": "Recommended at USD 1", "New": "Recommended at USD 1,000"}


def test_ghana_fits_a_page_with_every_end():
    diagram = decision_diagram(Run(open_model("ghana-burkitt"), asked_draws=0))
    assert sum(shape.kind == "end" for shape in diagram.shapes) == 32
    assert diagram.width <= PAGE_WIDTH + 1e-6
    assert not [label for label in diagram.labels if "…" in label.text]
    assert_tidy(diagram)


@pytest.mark.parametrize(("branches", "levels"), [(3, 6), (300, 1), (2, 10)])
def test_a_large_tree_is_folded_and_accounts_for_every_end(branches, levels):
    def level(n):
        onward = {"then": f"m{n + 1}"} if n + 1 < levels else {}
        return {"type": "tree", "branches": {f"B{b}": {"probability": 1 / branches, **onward} for b in range(branches)}}

    models = {f"m{n}": level(n) for n in range(levels)}
    model = open_dict({"format": 1, "outcomes": {"cost": {"kind": "cost"}}, "strategies": {"A": {}}, "models": models})
    diagram = decision_diagram(Run(model))
    hidden = [int(label.text.split()[0]) for label in diagram.labels if label.text.endswith(" ends")]
    assert sum(hidden) + sum(shape.kind == "end" for shape in diagram.shapes) == branches**levels
    assert f"{branches**levels:,} ends" in diagram.note
    assert diagram.height < 700
    assert_tidy(diagram)


def twigs(children):
    chances, values = st.floats(0, 1), st.tuples(st.floats(-1e7, 1e7), st.floats(0, 90))
    keys = st.tuples(st.uuids().map(str))
    return st.builds(Twig, NAMES, keys, chances, chances, values, children=children)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(st.recursive(twigs(st.just([])), lambda inner: twigs(st.lists(inner, max_size=3))), min_size=1, max_size=4)
)
def test_no_tree_has_overlapping_text(strategies):
    assert_tidy(tree_layout(Twig("", (), children=strategies, kind="decision"), ["Cost", "QALYs"]))


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(NAMES, min_size=1, max_size=9), st.randoms(use_true_random=False))
def test_no_network_has_an_arrow_through_a_box_or_a_label(names, random):
    ends = [(a, b) for a in range(len(names)) for b in (*range(len(names)), None)]
    chosen = random.sample(ends, min(len(ends), 2 * len(names)))
    links = [Link(a, b, ("link", n), random.choice(["", "mu", "beta * I / N"])) for n, (a, b) in enumerate(chosen)]
    diagram = network_layout([Box(name, (n,)) for n, name in enumerate(names)], links, "state")
    assert {arrow.keys for arrow in diagram.arrows} == {link.keys for link in links}
    assert_tidy(diagram)


@pytest.mark.parametrize(
    "example",
    ["sick-sicker", "hiv-lymphoma-linked", "roundworm-deworming", "partitioned-survival", "malaria-chemoprevention"],
)
def test_examples_are_tidy_and_every_key_leads_into_the_file(example):
    model = read_file(example_path(example)).model
    data = YAML(typ="safe", pure=True).load(example_path(example).read_text(encoding="utf-8"))
    for name in model.models:
        diagram = model_diagram(model, name)
        assert_tidy(diagram)
        assert json.loads(json.dumps(diagram.to_json()))["width"] == diagram.width
        for element in [*diagram.shapes, *diagram.arrows, *diagram.labels]:
            assert functools.reduce(operator.getitem, element.keys, data) is not None


def test_the_hiv_diagram_has_every_flow_and_is_the_same_each_time():
    model = read_file(example_path("hiv-lymphoma-transmission")).model
    diagram, flows = model_diagram(model, "transmission"), model.models["transmission"].flows
    assert {arrow.keys[-1]: arrow.tone == "infection" for arrow in diagram.arrows} == dict(
        enumerate(f.infection for f in flows)
    )
    assert diagram == model_diagram(model, "transmission")


def draft(body):
    text = f"format: 1\noutcomes: {{cost: {{kind: cost}}}}\nstrategies: {{A: {{}}}}\nmodels: {{m: {{{body}}}}}"
    return model_diagram(read_text(text, Path("model.yaml")).model, "m")


def test_arrows_run_from_their_state_to_their_destination_and_loops_mean_staying():
    diagram = draft(
        "type: markov, cycles: 1, start: {A: 1}, "
        "states: {A: {to: {B: 0.1, Typo: 0.1}}, B: {to: {A: 0.5, C: rest}}, C: {}}"
    )

    def nearest(point):
        return min(diagram.shapes, key=lambda shape: np.hypot(shape.x - point[0], shape.y - point[1])).keys[-1]

    assert sorted(nearest(a.points[0]) + nearest(a.points[-1]) for a in diagram.arrows) == [
        "AA",
        "AB",
        "BA",
        "BC",
        "CC",
    ]


@pytest.mark.parametrize(
    ("rate", "label"),
    [
        ("beta * S * I / N", "beta * I / N"),
        ("(mu + d) * S", "mu + d"),
        ("S / stay", "1 / stay"),
        ("a * SS", "Own"),
        ("a / S", "Own"),
        ("a + b * S", "Own"),
        ("a * S ^ 2", "Own"),
    ],
)
def test_a_flow_is_labelled_per_head_only_where_that_is_true(rate, label):
    diagram = draft(
        f"type: ode, horizon: 1 year, start: {{S: 1, I: 0}}, flows: [{{from: S, to: I, rate: {rate}, label: Own}}]"
    )
    assert [found.text for found in diagram.labels] == ["S", "I", label]


def test_equations_show_what_drives_what():
    diagram = draft("type: ode, horizon: 1 year, start: {x: 1, y: 0, z: 0}, define: {f: 2 * x}, equations: {y: f - y}")
    (arrow,), (x, y, _) = diagram.arrows, diagram.shapes
    assert arrow.dashed
    assert x.x < arrow.points[0][0] < arrow.points[-1][0] < y.x


@pytest.mark.parametrize("text", ["Alive with events", "WWW MMM 12,345", "I_HLT", "Traoré: décès", "Смерть"])
def test_estimated_widths_are_close_to_the_fonts(text):
    assert 0.98 <= extent(text, 8)[0] / style.text_size(text, 8)[0] <= 1.15


@settings(derandomize=True, max_examples=100)
@given(NAMES, st.floats(30, 100))
def test_fitted_text_fits(text, width):
    lines = fitted(text, 8, width, 3)
    assert extent(lines, 8)[0] <= width + 1e-6
    assert "…" in lines or "".join(lines.split()) == "".join(text.split())

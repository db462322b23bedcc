import re
import threading

import numpy as np
import pytest
from modelling import model_of, refusal_of, run_values

from thamani.formula.parser import parse
from thamani.runner.blocks import Cancelled, Execution
from thamani.runner.draws import run_draws
from thamani.runner.opening import open_model
from thamani.runner.values import Probe

TEXT = """
    outcomes: {cost: {kind: cost}}
    parameters:
      p: {distribution: beta(9, 1)}
      c: {distribution: gamma(2, 50)}
    joint: {g: {parameters: [x, y, z], distribution: dirichlet(7, 2, 1)}}
    strategies: {Usual: {}}
    models:
      m:
        type: tree
        branches:
          Cured: {probability: p, add: {cost: c * x}}
          Other: rest
"""


def test_results_do_not_depend_on_workers_blocks_or_the_number_of_draws(monkeypatch):
    model = open_model("sick-sicker")
    reference = run_draws(model, 40_000, 7, Execution(1)).outcomes["cost"]
    assert len(np.unique(reference[0])) == 40_000
    for workers in (2, 8):
        assert np.array_equal(run_draws(model, 40_000, 7, Execution(workers)).outcomes["cost"], reference)
    monkeypatch.setattr("thamani.runner.blocks._BLOCK_BYTES", 200_000)
    assert np.array_equal(run_draws(model, 17_409, 7).outcomes["cost"], reference[:, :17_409])
    assert not np.isin(run_draws(model, 100, 8).outcomes["cost"], reference).any()


def test_adding_a_parameter_leaves_the_others_draws_alone():
    more = TEXT.replace("parameters:\n", "parameters:\n      first: {distribution: beta(9, 1)}\n")
    before, after = (run_draws(model_of(text), 500, 1).parameters for text in (TEXT, more))
    assert all(np.array_equal(before[name], after[name]) for name in before)
    assert not np.array_equal(after["first"], after["p"])


def test_a_draw_out_of_bounds_names_parameter_place_and_count():
    normal = TEXT.replace("beta(9, 1)", "normal(0.9, 0.04)")
    drawn = run_draws(model_of(normal.replace("probability: p", "probability: 1")), 50_000, 1).parameters["p"]
    (problem,) = refusal_of(normal, draws=50_000).problems
    assert (problem.place.line, problem.cause[:29]) == (11, 'the probability of "Cured" is')
    assert f'in strategy "Usual", draw {np.argmax(drawn > 1) + 1:,} (p = 1.0' in problem.context
    assert re.search(f"in {(drawn > 1).sum():,} of 50,000 draws", problem.context)


def test_a_bound_is_checked_in_every_cycle_of_every_draw():
    text = """
        outcomes: {cost: {kind: cost}}
        parameters: {p_recover: {distribution: beta(50, 50)}, p_die: 0.02}
        strategies: {Usual care: {}}
        models:
          m:
            type: markov
            cycles: 20
            start: {Sick: 1}
            states:
              Sick: {to: {Well: p_recover, Dead: p_die * cycle}}
              Well: {}
              Dead: {}
    """
    message = str(refusal_of(text, draws=2000))
    assert re.search(
        r'state "Sick" add up to 1\.\d+, more than 1\n  in strategy "Usual care", cycle 1\d, draw', message
    )
    assert "p_die = 0.02" in message


def test_varying_one_share_rescales_the_others_in_proportion():
    probes = [Probe(parse(name)) for name in "xyz"]
    shares = run_values(model_of(TEXT), {"x": [0.4, np.nan, np.nan], "y": [np.nan, 0.6, np.nan]}, probes=probes).probes
    assert pytest.approx(np.array([[0.4, 0.4, 0.2], [0.35, 0.6, 0.05], [0.7, 0.2, 0.1]])) == shares.T


def test_tolerated_invalid_runs_are_listed_and_the_others_are_whole():
    totals = run_values(model_of(TEXT), {"p": [0.5, 1.5, 1, 0.5], "x": [1, 1, 1, -1]}, tolerate=True)
    assert totals.outcomes["cost"][0] == pytest.approx([50, np.nan, 100, np.nan], nan_ok=True)
    assert sorted(runs.tolist() for _, runs in totals.invalid) == [[1], [3]]


def test_a_run_reports_progress_and_can_be_cancelled():
    cancel, seen = threading.Event(), []

    def progress(task, done, total):
        seen.append((done, total))
        if done:
            cancel.set()

    with pytest.raises(Cancelled):
        run_draws(model_of(TEXT), 200_000, 1, Execution(progress=progress, cancel=cancel))
    assert seen == [(0, 200_000), (16_384, 200_000)]

"""The Ghana, Malawi and malaria examples against figures worked out independently from the studies' descriptions."""

from functools import cache

import numpy as np
import pytest

from thamani.analysis.printed import printed
from thamani.analysis.results import results_json
from thamani.analysis.run import Run
from thamani.report.assemble import model_report
from thamani.report.document import Chart, Table
from thamani.runner.opening import open_model

GHANA, MALAWI, MALARIA = "ghana-burkitt", "malawi-lymphoma", "malaria-chemoprevention"
opened = cache(open_model)


@cache
def run_of(name, scenario=None, draws=0, **settings):
    return Run(opened(name), scenario, settings, draws)


@cache
def results(name):
    return results_json(run_of(name, draws=10_000))


def base(run, outcome):
    return run.base.outcomes[outcome][:, 0]


def icers(run, effect="dalys"):
    return np.diff(base(run, "cost")) / -np.diff(base(run, effect))


def assert_digits(values, expected):
    """Each value rounds to the digits given. A few lie on the half, such as 32.5495, and may go either way."""
    digits = [pytest.approx(float(word), abs=0.55 / 10 ** len(word.partition(".")[2])) for word in expected.split()]
    assert list(values) == digits


def test_ghana_base_case():
    run = run_of(GHANA)
    assert run.base.strategies == ("Current practice", "NHIS-funded")
    assert_digits(base(run, "cost"), "9568.01 12073.99")
    assert_digits(base(run, "dalys"), "20.3771 12.4118")
    assert_digits(70 * base(run, "event_free"), "14.278 34.879")
    assert_digits(70 * base(run, "with_events"), "1.555 2.572")
    assert_digits(70 * base(run, "deaths"), "54.167 32.550")
    assert_digits([70 * base(run_of(GHANA, name), "yll")[0] for name in (None, "Undiscounted")], "1419.7458 3042.5438")
    assert_digits([run.base.parameters[f"c_complete_{stage}"][0] for stage in (2, 3)], "2828.26 2869.45")
    assert [threshold.value for threshold in run.thresholds] == [2202, 6606]


@pytest.mark.parametrize(
    ("settings", "as_stated", "as_printed"),
    [
        ({}, "314.61", "300.8"),
        ({"r_cost": 0, "r_health": 0}, "149.95", "139.3"),
        ({"r_health": 0}, "145.58", "135.2"),
        ({"r_health": 0.06}, "551.22", "548.4"),
        ({"p_abandon_insured": 0}, "219.07", "200.7"),
        ({"p_abandon_insured": 0.5}, "653.48", "691.8"),
        ({"p_abandon_insured": 0.65}, "3192.34", "8484"),
        ({"c_fixed": 0}, "1515.82", "1568.8"),
    ],
)
def test_ghana_icers(settings, as_stated, as_printed):
    assert_digits(icers(run_of(GHANA, **settings)), as_stated)
    assert_digits(icers(run_of(GHANA, "As printed", **settings)), as_printed)


def test_ghana_scenarios():
    run = run_of(GHANA, "As printed")
    assert_digits([base(run, "cost")[1], base(run, "dalys")[1]], "11837.59 12.8314")
    assert_digits(icers(run_of(GHANA, "Abandonment as derived")), "297.96")
    assert_digits(icers(run_of(GHANA, "Undiscounted")), "149.95")


@pytest.mark.parametrize("draws", [0, 2000])
def test_high_abandonment_changes_ghana_s_recommendation(draws):
    advice = run_of(GHANA, draws=draws, p_abandon_insured=0.65).decision.recommendation()[0]
    assert 'At USD 2,202 per DALY averted (GDP per person), choose "Current practice"' in advice


def test_ghana_sampling():
    """The expected figures come from 2 million draws. Each bound is four standard errors and the rounding."""
    outcomes = Run(opened(GHANA), asked_draws=200_000).sample.outcomes
    cost, dalys = outcomes["cost"], outcomes["dalys"]
    assert cost.std(axis=1) == pytest.approx([829, 844], abs=4.5)
    assert dalys[0].std() == pytest.approx(0.820, abs=0.006)
    assert dalys[1].std() == pytest.approx(2.247, abs=0.015)
    assert np.mean((-2202 * dalys - cost).argmax(axis=0)) == pytest.approx(0.9971, abs=0.0006)
    benefit = -300 * dalys - cost
    assert benefit.max(axis=0).mean() - benefit.mean(axis=1).max() == pytest.approx(485, abs=7.5)


def test_ghana_analyses():
    found = results(GHANA)["sensitivity"]
    (tornado,) = [tornado for tornado in found["tornadoes"] if tornado["measure"] == "icer"]
    assert len(tornado["bars"]) >= 10
    assert {bar["parameter"] for bar in tornado["bars"][:2]} == {"c_fixed", "c_fixed_insured"}
    curves = {curve["parameter"]: curve["lines"][0]["results"] for curve in found["one_way"]}
    assert list(curves) == ["r_health", "p_abandon_insured", "c_fixed", "c_fixed_insured"]
    assert_digits([curves["r_health"][0], curves["r_health"][-1], curves["c_fixed"][0]], "145.58 551.22 1515.82")
    search = next(s for s in found["searches"] if (s["parameter"], s["threshold"]) == ("p_abandon_insured", 2202))
    assert_digits([switch["value"] for switch in search["switches"]], "0.63375")


def test_malawi_base_case():
    run = run_of(MALAWI)
    assert run.base.strategies == ("Best supportive care", "CHOP", "R-CHOP")
    assert_digits(base(run, "cost"), "392.00 1781.64 5107.59")
    assert_digits(base(run, "deaths"), "1.0000 0.6204 0.4696")
    assert_digits(base(run, "years_lost"), "28.75 17.4286 13.1146")
    assert_digits(base(run, "dalys"), "28.885 21.5808 18.8268")
    assert_digits(icers(run, "deaths"), "3660.8 22055.4")
    assert_digits(icers(run, "years_lost"), "122.74 770.97")
    assert_digits(icers(run), "190.25 1207.65")
    assert [threshold.value for threshold in run.thresholds] == [338, 1014]


def test_malawi_scenarios():
    assert_digits(icers(run_of(MALAWI, "Palliative comparator"))[:1], "144.4")
    assert_digits(base(run_of(MALAWI, "Second line"), "cost")[1:], "2792.89 5827.93")
    assert_digits(icers(run_of(MALAWI, "Second line")), "328.7 1102.0")


def test_malawi_analyses():
    found = results(MALAWI)
    pairs = [("CHOP", "Best supportive care"), ("R-CHOP", "CHOP")]
    assert [(pair["strategy"], pair["versus"]) for pair in found["psa"]["pairs"]] == pairs
    tornadoes = [(t["strategy"], t["versus"]) for t in found["sensitivity"]["tornadoes"] if t["measure"] == "icer"]
    assert sorted(tornadoes) == pairs
    chop = found["budget"]["strategies"]["CHOP"]
    assert chop["population"]["cost"] == pytest.approx(629 * 1781.6368)
    shares = [years[0] for years in chop["increase_share"].values()]
    assert shares == pytest.approx([629 * (1781.6368 - 392) / budget for budget in (170e6, 520e6)])


@pytest.mark.parametrize(
    ("scenario", "threshold", "provider", "household", "qalys"),
    [
        (None, 535, "35.9 19.6 16.8", "8.9 11.6 5.9", "52.65 52.98 53.03"),
        ("Uganda", 770, "41.8 22.5 19.1", "14.1 18.9 10.75", "53.89 54.23 54.28"),
        ("Kenya", 1708, "46.5 26.7 22.5", "35.4 28.5 18.9", "53.89 54.23 54.28"),
    ],
)
def test_malaria_countries(scenario, threshold, provider, household, qalys):
    run = run_of(MALARIA, scenario)
    assert run.base.strategies == ("Standard care", "Facility delivery", "Community delivery")
    assert base(run, "provider_cost") == pytest.approx(list(map(float, provider.split())), rel=0.01)
    assert_digits(base(run, "household_cost"), household)
    assert_digits(base(run, "qalys"), qalys)
    assert base(run, "cost") == pytest.approx(base(run, "provider_cost") + base(run, "household_cost"))
    assert [found.value for found in run.thresholds] == [threshold]


def test_community_delivery_dominates_in_every_scenario():
    for scenario in [None, *opened(MALARIA).scenarios]:
        ranking = run_of(MALARIA, scenario).decision.ranking
        assert [row.strategy for row in ranking if row.status == "frontier"] == ["Community delivery"]


def test_malaria_scenarios_do_what_they_say():
    gain = {name: np.diff(base(run_of(MALARIA, name), "qalys"))[0] for name in [None, *opened(MALARIA).scenarios]}
    assert gain["Convex dose-effect"] < gain[None] < gain["Concave dose-effect"]
    assert gain["Effect ends with treatment"] == pytest.approx(gain[None] / 2, rel=0.01)
    spread = (1 - 1.03**-54.7) / 0.03
    lost = (54.7 - spread) * (1 - 0.00542) ** 6 / 1.03**0.5
    assert base(run_of(MALARIA, "Life years discounted"), "qalys")[0] == pytest.approx(52.6504 - lost, abs=1e-4)


def test_the_six_fitted_risks_are_plain_and_marked():
    fitted = {name: p.value.number for name, p in opened(MALARIA).parameters.items() if p.evidence == "calibrated"}
    assert list(fitted.values()) == [0.1004, 0.0444, 0.00542, 0.315, 0.925, 0.737]
    assert list(fitted) == list(opened(MALARIA).calibration.parameters)


def test_malaria_analyses():
    found = results(MALARIA)
    assert len(found["psa"]["pairs"]) == len(found["sensitivity"]["tornadoes"]) == 3
    assert [payer["name"] for payer in found["perspectives"]["costs"]] == ["Provider", "Household", "Societal"]


@pytest.mark.parametrize("name", [GHANA, MALAWI, MALARIA, "sick-sicker"])
def test_every_input_is_sourced_and_every_difference_explained(name):
    model = opened(name)
    assert [key for key, p in model.parameters.items() if not (p.label and p.source and p.evidence)] == []
    run = run_of(name, draws=10_000)
    assert {figure.status for figure in run.once(printed).figures} <= {"met", "explained"}
    blocks = [block.name for block in model_report(run).blocks() if isinstance(block, Table | Chart)]
    assert {"printed", "audit", "cheers"} <= set(blocks)

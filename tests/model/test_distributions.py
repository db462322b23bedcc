import numpy as np
import pytest
from modelling import refusal_of, run_of
from scipy import stats


def with_parameters(parameters, more=""):
    return (
        "outcomes: {cost: {kind: cost}}\nstrategies: {A: {}}\nmodels: {m: {type: tree}}\n"
        f"parameters: {{{parameters}}}\n{more}"
    )


@pytest.mark.parametrize(
    ("written", "oracle"),
    [
        ("beta(28, 26)", stats.beta(28, 26)),
        ("beta(mean=0.2, sd=0.1)", stats.beta(3, 12)),
        ("gamma(4.5, 1/3)", stats.gamma(4.5, scale=1 / 3)),
        ("gamma(4.5, rate=3)", stats.gamma(4.5, scale=1 / 3)),
        ("GAMMA(mean=100, sd=20)", stats.gamma(25, scale=4)),
        ("normal(3, 0.5)", stats.norm(3, 0.5)),
        ("normal(mean=3, sd=0.5)", stats.norm(3, 0.5)),
        ("lognormal(1, 0.4)", stats.lognorm(0.4, scale=np.e)),
        ("lognormal(mean=10, sd=5)", stats.lognorm(np.log(1.25) ** 0.5, scale=10 / 1.25**0.5)),
        ("uniform(2, 6)", stats.uniform(2, 4)),
        ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        ("triangular(1, 5, 5)", stats.triang(1, 1, 4)),
        ("pert(1, 2, 5)", stats.beta(2, 4, 1, 4)),
        ("exponential(4)", stats.expon(scale=0.25)),
        ("normal(0.2, 0.3, min=0, max=1)", stats.truncnorm(-2 / 3, 8 / 3, 0.2, 0.3)),
        ("normal(0, 1, min=3)", stats.truncnorm(3, np.inf)),
        ("exponential(1, max=2)", stats.truncexpon(2)),
    ],
)
def test_each_distribution_agrees_with_scipy(written, oracle):
    run = run_of(with_parameters(f"x: {{distribution: {written}}}"), draws=4000)
    marginal, points = run.marginals["x"], oracle.ppf([0.1, 0.5, 0.9])
    assert marginal.value == pytest.approx(oracle.mean(), rel=1e-9)
    assert marginal.range == pytest.approx(oracle.ppf([0.025, 0.975]), rel=1e-9)
    assert marginal.distribution.cdf(points) == pytest.approx([0.1, 0.5, 0.9])
    assert marginal.distribution.log_density(points) == pytest.approx(oracle.logpdf(points))
    assert stats.kstest(run.sample.parameters["x"], oracle.cdf).pvalue > 0.001


@pytest.mark.parametrize("family", ["beta", "gamma", "normal", "lognormal"])
@pytest.mark.parametrize("interval", [(0.39, 0.68), (0.0001, 0.002), (0.02, 0.97), (0.98, 0.999)])
def test_a_distribution_from_an_interval_has_that_interval(family, interval):
    run = run_of(with_parameters("x: {{distribution: {}(ci_low={}, ci_high={})}}".format(family, *interval)))
    assert run.marginals["x"].range == pytest.approx(interval, rel=1e-6)


def test_a_distribution_and_a_range_can_build_on_the_value():
    run = run_of(with_parameters("a: 50, x: {value: 2 * a, range: 15%, distribution: uniform(0.5 * value, 1.5 * x)}"))
    assert run.marginals["x"].range == (85, 115)
    assert run.marginals["x"].distribution.support == (50, 150)


def test_a_distribution_follows_the_draws_that_it_builds_on():
    text = with_parameters("x: {distribution: normal(centre, 3)}, centre: {distribution: normal(10, 4)}")
    assert run_of(text, draws=20_000).sample.parameters["x"].std() == pytest.approx(5, rel=0.02)
    assert "draw " in str(refusal_of(text.replace("normal(centre, 3)", "normal(1, centre)"), draws=5000))


def test_dirichlet_shares_are_one_joint_draw():
    joint = "joint: {stage: {parameters: [a, b, c], distribution: dirichlet(7, 2, 1)}}"
    run = run_of(with_parameters("", joint), draws=5000)
    draws = run.sample.parameters
    assert [run.marginals[name].value for name in "abc"] == pytest.approx([0.7, 0.2, 0.1])
    assert draws["a"] + draws["b"] + draws["c"] == pytest.approx(1, abs=1e-15)
    assert stats.kstest(draws["c"], stats.beta(1, 9).cdf).pvalue > 0.001
    assert run.marginals["b"].range == pytest.approx(stats.beta(2, 8).ppf([0.025, 0.975]))


def test_tiny_dirichlet_counts_still_add_up_to_one():
    joint = "joint: {g: {parameters: [a, b], distribution: dirichlet(0.001, 0.001)}}"
    draws = run_of(with_parameters("", joint), draws=2000).sample.parameters
    assert draws["a"] + draws["b"] == pytest.approx(1)


def test_fixing_one_share_leaves_the_others_the_remainder():
    joint = "joint: {stage: {parameters: [a, b, c], distribution: dirichlet(7, 2, 1)}}"
    run = run_of(with_parameters("", joint), draws=100, settings={"a": 0.4})
    assert [run.base.parameters[name][0] for name in "abc"] == pytest.approx([0.4, 0.4, 0.2])
    assert run.sample.parameters["b"] + run.sample.parameters["c"] == pytest.approx(0.6)


def test_a_multivariate_normal_has_its_covariance():
    joint = "joint: {fit: {parameters: [a, b], distribution: multivariate_normal, mean: [1, 2], covariance: MATRIX}}"
    draws = run_of(with_parameters("", joint.replace("MATRIX", "[[4, -1], [-1, 1]]")), draws=40_000).sample.parameters
    assert np.cov(draws["a"], draws["b"]) == pytest.approx(np.array([[4, -1], [-1, 1]]), rel=0.03)
    assert draws["b"].mean() == pytest.approx(2, abs=0.02)
    assert "positive definite" in str(refusal_of(with_parameters("", joint.replace("MATRIX", "[[1, 2], [2, 1]]"))))


def test_rank_correlations_hold_and_keep_the_marginals():
    three = "a: {distribution: beta(2, 8)}, b: {distribution: gamma(2, 5)}, c: {distribution: uniform(0, 1)}"
    draws = run_of(with_parameters(three, "correlations: [{between: [a, b], rank: -0.6}]"), 30_000).sample.parameters
    assert stats.spearmanr(draws["a"], draws["b"]).statistic == pytest.approx(-0.6, abs=0.01)
    assert stats.kstest(draws["b"], stats.gamma(2, scale=5).cdf).pvalue > 0.001
    impossible = "correlations: [{between: [a, b], rank: 0.9}, {between: [b, c], rank: 0.9}]"
    assert "contradict" in str(refusal_of(with_parameters(three, impossible)))

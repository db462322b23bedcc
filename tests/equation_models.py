"""Short ways to write and read a model of one set of equations."""

from modelling import model_of

from thamani.engines.plan import Probe
from thamani.formula.parser import parse
from thamani.problems import NOWHERE
from thamani.runner.values import run_base


def text_of(body, horizon=10, parameters="{b: 0.9}", strategies="{A: {}}", discount=0, more=""):
    """`body` holds the model's keys, indented by six spaces or not at all."""
    lines = "".join(f"    {line.removeprefix(' ' * 6)}\n" for line in body.splitlines() if line.strip())
    return (
        f"outcomes: {{cost: {{kind: cost, discount: {discount}}}, qalys: {{kind: benefit}}}}\n"
        f"parameters: {parameters}\nstrategies: {strategies}\n"
        f"models:\n  m:\n    type: ode\n    horizon: {horizon} years\n{lines}{more}"
    )


def probes_of(*formulas, strategy="A"):
    return [Probe(parse(formula, NOWHERE), strategy) for formula in formulas]


def read(model, *formulas, strategy="A"):
    """The base-case values of formulas, in a model or its text."""
    model = model_of(model) if isinstance(model, str) else model
    return run_base(model, probes_of(*formulas, strategy=strategy)).probes[:, 0]

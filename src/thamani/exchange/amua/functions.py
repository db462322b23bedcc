"""What Amua's operators, functions and distributions mean, in a model file's words. Arguments are a, b, c and d."""

from __future__ import annotations

from thamani.exchange.amua.expressions import MEND
from thamani.exchange.amua.formulas import CYCLE, filled, plus, times
from thamani.formula.syntax import Call, FormulaError, Name, Node, Number, Operation

_FUNCTIONS = {
    **{(name, 1): f"{name}(a)" for name in ("abs", "ceil", "cos", "exp", "floor", "log10", "sin", "sqrt")},
    ("bound", 3): "min(max(a, b), c)",
    ("cbrt", 1): "if(a < 0, -1, 1) * abs(a) ^ (1 / 3)",
    ("cosh", 1): "(exp(a) + exp(-a)) / 2",
    ("erf", 1): "2 * normal_cdf(a * sqrt(2)) - 1",
    ("hypot", 2): "sqrt(a ^ 2 + b ^ 2)",
    ("if", 3): "if(a, b, c)",
    ("log", 1): "ln(a)",
    ("logb", 2): "ln(a) / ln(b)",
    ("logistic", 1): "inverse_logit(a)",
    ("logit", 1): "logit(a)",
    ("max", 2): "max(a, b)",
    ("min", 2): "min(a, b)",
    ("probRescale", 3): "rescale_probability(a, b, c)",
    ("probToRate", 1): "probability_to_rate(a)",
    ("probToRate", 3): "probability_to_rate(a, b / c)",
    ("rateToProb", 1): "rate_to_probability(a)",
    ("rateToProb", 3): "rate_to_probability(a, c / b)",
    ("round", 1): "floor(a + 0.5)",  # halves go up, also below zero
    ("round", 2): "floor(a * 10 ^ b + 0.5) / 10 ^ b",
    ("signum", 1): "(a > 0) - (a < 0)",
    ("sinh", 1): "(exp(a) - exp(-a)) / 2",
    ("tan", 1): "sin(a) / cos(a)",
    ("tanh", 1): "2 * inverse_logit(2 * a) - 1",
}

# By name and number of arguments: the distribution, and its mean.
_DISTRIBUTIONS = {
    ("Bern", 1): ("bernoulli(a)", "a"),
    ("Beta", 2): ("beta(a, b)", "a / (a + b)"),
    ("ChiSq", 1): ("gamma(a / 2, 2)", "a"),
    ("Expo", 1): ("exponential(a)", "1 / a"),
    ("Gamma", 2): ("gamma(a, b)", "a * b"),
    ("HalfNorm", 1): ("normal(0, a, min=0)", "a * sqrt(2 / pi())"),
    ("LogNorm", 2): ("lognormal(a, b)", "exp(a + b ^ 2 / 2)"),
    ("Norm", 2): ("normal(a, b)", "a"),
    ("PERT", 3): ("pert(a, b, c)", "(a + 4 * b + c) / 6"),
    ("Tri", 3): ("triangular(a, b, c)", "(a + b + c) / 3"),
    ("TruncNorm", 4): (
        "normal(a, b, min=c, max=d)",
        "a + b ^ 2 * (normal_pdf(c, a, b) - normal_pdf(d, a, b)) / (normal_cdf(d, a, b) - normal_cdf(c, a, b))",
    ),
    ("Unif", 2): ("uniform(a, b)", "(a + b) / 2"),
}
_DENSITIES = {
    ("Norm", 3, "f"): "normal_pdf(a, b, c)",
    ("Norm", 3, "F"): "normal_cdf(a, b, c)",
    ("LogNorm", 3, "F"): "if(a > 0, normal_cdf(ln(a), b, c), 0)",
    ("Expo", 2, "F"): "rate_to_probability(b, max(a, 0))",
    ("Pois", 2, "f"): "poisson_pmf(a, b)",
    ("Pois", 2, "F"): "poisson_cdf(a, b)",
}
INFINITY = Number(1e99)  # only as a limit of TruncNorm
CONSTANTS = {"e": filled("exp(1)"), "pi": filled("pi()"), "π": filled("pi()")}


def operation(operator: str, operands: tuple[Node, ...]) -> Node:
    if operator == "%":
        # Amua's remainder takes the sign of the dividend, and mod() that of the divisor.
        positive = all(part is CYCLE or (isinstance(part, Number) and part.value >= 0) for part in operands)
        return filled("mod(a, b)" if positive else "if(a < 0, -1, 1) * mod(abs(a), abs(b))", *operands)
    return Operation({"&": "and", "|": "or", "^|": "!="}.get(operator, operator), operands)


def function(name: str, arguments: list[Node]) -> Node:
    if name == "product":
        return times(*arguments)
    if name in ("sum", "mean"):
        return plus(arguments) if name == "sum" else filled("a / b", plus(arguments), Number(len(arguments)))
    if pattern := _FUNCTIONS.get((name, len(arguments))):
        return filled(pattern, *arguments)
    if any(name == known for known, _ in _FUNCTIONS):
        raise FormulaError(f"{name}() does not take {len(arguments)} arguments", MEND)
    raise FormulaError(f"the function {name}() is not supported", "Replace it with its value in Amua.")


def distribution_mark(node: Node) -> str | None:
    """What a call asks of a distribution: ~ for a draw, E for the mean, f, F, Q or V."""
    last = node.arguments[-1] if isinstance(node, Call) and not node.name.endswith("[]") else None
    return last.name if isinstance(last, Name) and last.name in ("~", "f", "F", "Q", "E", "V") else None


def distribution(name: str, arguments: list[Node]) -> Node:
    drawn = filled(_known(name, arguments)[0], *arguments)
    assert isinstance(drawn, Call)
    limits = [(key, end) for key, end in drawn.keywords if not (isinstance(end, Number) and abs(end.value) >= 1e99)]
    return Call(drawn.name, drawn.arguments, tuple(limits))


def of_distribution(name: str, arguments: list[Node], mark: str) -> Node:
    """A distribution's mean, density or cumulative probability."""
    if mark in ("~", "E"):
        return filled(_known(name, arguments)[1], *arguments)
    if pattern := _DENSITIES.get((name, len(arguments), mark)):
        return filled(pattern, *arguments)
    raise FormulaError(f"{name}(…, {mark}) is not supported", "Replace it with its value or a table in Amua.")


def _known(name: str, arguments: list[Node]) -> tuple[str, str]:
    if (name, len(arguments)) not in _DISTRIBUTIONS:
        choices = ", ".join(known for known, _ in _DISTRIBUTIONS)
        cause = f"the distribution {name} with {len(arguments)} argument{'s' * (len(arguments) != 1)} is not supported"
        raise FormulaError(cause, f"In Amua, use its mean or one of {choices}; or Dir as a whole parameter.")
    return _DISTRIBUTIONS[name, len(arguments)]

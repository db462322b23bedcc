"""The report of a calibration."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from thamani.analysis.calibration.results import AGREEMENT, FittedParameter, FittedTarget, Posterior
from thamani.report.document import Block, Bullets, Chart, Column, Document, Paragraph, Section, Style, Table
from thamani.report.formats import counted, listed, number, percent
from thamani.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thamani.analysis.calibration.copy import Copy
    from thamani.model.model import Model

Panel = tuple[str, Sequence[FittedTarget]]

_TARGETS_IN_A_PANEL = 12
_PANELS_IN_A_CHART = 3
_PARAMETERS_IN_A_CHART = 12
_MOST_PAIRS = 6
_CORRELATED = 0.5
_UNLIKE = 10


def document(model: Model, posterior: Posterior, copy: Copy | None = None) -> Document:
    result: list[Block] = [Paragraph(headline(posterior), "lead")]
    result += [*(Paragraph(warning, "warning") for warning in posterior.warnings), parameter_table(posterior)]
    if copy is not None:
        use = (
            f"{copy.model_file}, beside this report, is a copy of the model whose base case is the best fit and whose"
            f" probabilistic analysis takes whole rows of {copy.draws_file}. To run it:"
        )
        result += [Paragraph(use), Paragraph(f"thamani run {copy.model_file}", "code")]
    origin = Paragraph(f"Thamani {__version__}. SHA-256 of the model and its data: {model.origin.sha256}", "note")
    sections = [
        Section("calibration", "Result", result),
        Section("calibration_fit", "Fit to the targets", [*_fit_charts(posterior), target_table(posterior)]),
        Section("calibration_posterior", "What the targets tell", list(_posterior_charts(posterior))),
        Section("calibration_diagnostics", "Diagnostics", [_diagnostics(posterior), _stage_table(posterior), origin]),
    ]
    return Document(str(model.title), "Calibration", sections)


def headline(posterior: Posterior) -> str:
    targets = posterior.targets
    ends = [fitted.target.observation.interval for fitted in targets]
    met = sum(low <= fitted.modelled.best <= high for fitted, (low, high) in zip(targets, ends, strict=True))
    which = f"{'each' if met == len(targets) else met} of the targets" if len(targets) > 1 else "the target"
    return (
        f"{counted(len(posterior.parameters), 'parameter')} fitted to {counted(len(targets), 'target')}. The best fit"
        f" is {'within' if met or len(targets) > 1 else 'outside'} the 95% interval of {which}."
    )


def _style_for(values: list[float]) -> Style:
    """A column of numbers shares its decimals, which would cost the small ones among unlike values their digits."""
    sizes = [abs(value) for value in values if value]
    return "text" if sizes and max(sizes) > _UNLIKE * min(sizes) else "number"


def parameter_table(posterior: Posterior) -> Table:
    style = _style_for([parameter.posterior.mean for parameter in posterior.parameters])
    columns = [
        Column("parameter", "Parameter"),
        Column("prior", "Prior"),
        Column("best", "Best fit", style),
        Column("mean", "Posterior mean", style),
        Column("sd", "SD", style),
        Column("low", "2.5%", style),
        Column("high", "97.5%", style),
        Column("identified", "Identified"),
    ]
    rows = [
        [p.name, p.prior.text, *(getattr(p.posterior, column.key) for column in columns[2:7]), p.identified]
        for p in posterior.parameters
    ]
    return Table(
        "calibrated_parameters", "Calibrated parameters", columns, rows, "The best fit is the posterior's mode."
    )


def target_table(posterior: Posterior) -> Table:
    style = _style_for([fitted.target.observation.estimate for fitted in posterior.targets])
    columns = [
        Column("target", "Target"),
        Column("strategy", "Strategy"),
        Column("error", "Error"),
        Column("observed", "Observed", style),
        Column("best", "Best fit", style),
        Column("low", "2.5%", style),
        Column("high", "97.5%", style),
        Column("residual", "Miss, in standard errors", "number"),
    ]
    rows: list[list[Any]] = [[t.target.name, *(t.to_json()[c.key] for c in columns[1:])] for t in posterior.targets]
    sources = "; ".join(dict.fromkeys(fitted.target.source for fitted in posterior.targets if fitted.target.source))
    notes = ["Counts are shown as shares or rates."] if any(row[2] != "normal" for row in rows) else []
    notes += [f"Sources: {sources}"] if sources else []
    return Table("calibration_targets", "Targets, and the model's values for them", columns, rows, " ".join(notes))


def _chart(name: str, caption: str, function: str, items: Sequence[Any], most: int) -> Iterator[Chart]:
    """As many charts as it takes to show `most` items in each."""
    for page, start in enumerate(range(0, len(items), most), 1):

        def draw(shown: Sequence[Any] = items[start : start + most]) -> Figure:
            from thamani.report.charts import calibration

            return getattr(calibration, function)(shown)

        yield Chart(name, caption, draw) if page == 1 else Chart(f"{name}_{page}", f"{caption} (continued)", draw)


def _fit_charts(posterior: Posterior) -> Iterator[Chart]:
    groups: dict[str, list[FittedTarget]] = {}
    for fitted in posterior.targets:
        target = fitted.target
        groups.setdefault(target.quantity + ("" if target.time is None else f", {target.strategy}"), []).append(fitted)
    panels: list[Panel] = []
    for title, group in groups.items():
        most = _TARGETS_IN_A_PANEL if len({fitted.target.time for fitted in group}) == 1 else len(group)
        panels += [(title, group[start : start + most]) for start in range(0, len(group), most)]
    return _chart("calibration_fit", "The model against its targets", "fit_chart", panels, _PANELS_IN_A_CHART)


def _posterior_charts(posterior: Posterior) -> Iterator[Block]:
    caption = "Each parameter before (prior) and after (posterior) the targets are taken into account"
    yield from _chart("prior_posterior", caption, "posterior_chart", posterior.parameters, _PARAMETERS_IN_A_CHART)
    caption = "The parameters whose draws depend most on one another, which is why each row of draws is kept together"
    yield from _chart("posterior_pairs", caption, "pairs_chart", _linked_pairs(posterior)[:_MOST_PAIRS], _MOST_PAIRS)


def _linked_pairs(posterior: Posterior) -> list[tuple[FittedParameter, FittedParameter]]:
    """Pairs on a ridge, then others by the size of their rank correlation."""
    correlations = np.abs(np.atleast_2d(np.corrcoef(posterior.draws.argsort(axis=1).argsort(axis=1))))
    strengths = {
        (first, second): correlations[i, j] + any({first.name, second.name} <= set(ridge) for ridge in posterior.ridges)
        for (i, first), (j, second) in itertools.combinations(enumerate(posterior.parameters), 2)
    }
    return sorted((pair for pair in strengths if strengths[pair] >= _CORRELATED), key=lambda pair: -strengths[pair])


def _diagnostics(posterior: Posterior) -> Bullets:
    runs, draws = posterior.runs, posterior.draws.shape[1]
    r_hat = max(parameter.r_hat for parameter in posterior.parameters)
    items = [
        f"{draws:,} draws by tempered sequential Monte Carlo, with seed {posterior.seed};"
        f" {posterior.distinct_draws:,} of them are distinct.",
        f"Two independent populations {'agree' if posterior.converged else 'disagree'}: the largest R-hat is"
        f" {number(r_hat, 3)}, against a limit of {AGREEMENT}.",
        f"The best fit's deviance (the sum of the squared misses) is {number(posterior.deviance, digits=3)},"
        f" for {counted(len(posterior.targets), 'target')}.",
        f"Sampling took {runs.total:,} runs of the model, of which {f'{runs.invalid:,}' if runs.invalid else 'none'}"
        " had values at which it is not valid.",
    ]
    if runs.invalid:
        items[-1] += f" That holds for {percent(runs.invalid_share_of_prior, 1)} of the first draws from the priors."
        items[-1] += f" For example: {runs.first_invalid}"
    if posterior.held:
        items.append(f"These uncertain parameters stayed at their base values: {listed(posterior.held, most=12)}.")
    return Bullets(items)


def _stage_table(posterior: Posterior) -> Table:
    columns = [
        Column("population", "Population", "integer"),
        Column("stage", "Stage", "integer"),
        Column("temperature", "Power of the likelihood", "number"),
        Column("moves", "Moves", "integer"),
        Column("acceptance", "Accepted", "percent"),
        Column("memory", "Correlation with the stage's start", "number"),
    ]
    rows = [
        [population, position, stage.temperature, stage.moves, stage.acceptance, stage.memory]
        for population, stages in enumerate(posterior.stages, 1)
        for position, stage in enumerate(stages, 1)
    ]
    return Table("calibration_stages", "The sampler's stages", columns, rows, shown=False)

"""Charts of a calibration: the fit to the targets, and the parameters before and after."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from thamani.analysis.calibration.results import FittedParameter, FittedTarget
from thamani.report.charts import style

_MOST_POINTS = 1000
_BINS = 30
_OBSERVED: dict[str, Any] = {"color": style.INK, "marker": "o", "markersize": 4.5, "linestyle": "none"}
_BEST = {**style.look(1).point(6), "marker": "D"}
_BAND = style.COLOURS[5]


def fit_chart(panels: Sequence[tuple[str, Sequence[FittedTarget]]]) -> Figure:
    """A panel for each quantity: a series against time, anything else with a row for each target."""
    heights = [2.3 if _is_series(targets) else 0.75 + 0.42 * len(targets) for _, targets in panels]
    figure = style.new_figure(sum(heights))
    figure.set_layout_engine("constrained", hspace=0.06)
    grid = figure.subplots(len(panels), 1, squeeze=False, height_ratios=[height - 0.6 for height in heights])
    for axes, (title, targets) in zip(grid.flat, panels, strict=True):
        handles = (_over_time if _is_series(targets) else _by_row)(axes, targets)
        style.panel_title(axes, title, 70)
    style.add_legend(figure, handles, ["Observed, with its 95% interval", "Best fit", "95% of the posterior draws"])
    return figure


def _is_series(targets: Sequence[FittedTarget]) -> bool:
    return len({fitted.target.time for fitted in targets} - {None}) > 1


def _columns(targets: Sequence[FittedTarget]) -> np.ndarray:
    """Rows: the observation and its ends, then the best fit and the posterior's ends."""
    observed = [(t.target.observation.estimate, *t.target.observation.interval) for t in targets]
    return np.hstack([observed, [(t.modelled.best, t.modelled.low, t.modelled.high) for t in targets]]).T


def _over_time(axes: Axes, targets: Sequence[FittedTarget]) -> list[Artist]:
    ordered = sorted(targets, key=lambda fitted: fitted.target.time or 0)
    times = [fitted.target.time or 0 for fitted in ordered]
    observed, least, most, best, low, high = _columns(ordered)
    band = style.style_axes(axes).fill_between(times, low, high, color=_BAND, alpha=0.55, linewidth=0)
    (fit,) = axes.plot(times, best, **{**_BEST, "linestyle": "-", "linewidth": 1.2})
    axes.vlines(times, least, most, color=style.INK, linewidth=1)
    (points,) = axes.plot(times, observed, **_OBSERVED)
    style.number_axis(axes.xaxis, "Years")
    style.number_axis(axes.yaxis, ticks=5)
    return [points, fit, band]


def _by_row(axes: Axes, targets: Sequence[FittedTarget]) -> list[Artist]:
    rows = np.arange(len(targets))
    observed, least, most, best, low, high = _columns(targets)
    band = style.style_axes(axes, grid="x").hlines(rows + 0.16, low, high, color=_BAND, linewidth=7, alpha=0.55)
    (fit,) = axes.plot(best, rows + 0.16, **_BEST)
    axes.hlines(rows - 0.16, least, most, color=style.INK, linewidth=1)
    (points,) = axes.plot(observed, rows - 0.16, **_OBSERVED)
    axes.set_yticks(rows, [style.wrap(fitted.target.name, 34, 2) for fitted in targets])
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(len(targets) - 0.45, -0.55)
    style.number_axis(axes.xaxis)
    return [points, fit, band]


def posterior_chart(parameters: Sequence[FittedParameter]) -> Figure:
    """Each prior's density and the posterior's histogram, to the same scale."""
    figure, panels = _grid(len(parameters), 1.9, "")
    for axes, parameter in zip(panels, parameters, strict=True):
        left, right = _window(parameter)
        heights, edges = np.histogram(parameter.draws, _BINS, tuple(np.quantile(parameter.draws, [0.001, 0.999])))
        heights = heights / len(parameter.draws) / np.diff(edges)
        bars = axes.stairs(heights, edges, fill=True, color=_BAND)
        scores = np.linspace(-5, 5, 801)
        (prior,) = axes.plot(
            parameter.prior.at(scores), np.exp(parameter.prior.log_density(scores)), color=style.INK, linewidth=1.3
        )
        best = axes.axvline(parameter.posterior.best, **style.look(1).line(1.2))
        axes.set(xlim=(left, right), ylim=(0, 1.3 * heights.max()), yticks=[])
        axes.spines["left"].set_visible(False)
        style.number_axis(axes.xaxis, ticks=4)
        style.panel_title(axes, parameter.prior.label or parameter.name, 30)
    style.add_legend(figure, [prior, bars, best], ["Prior density", "Posterior density", "Best fit"])
    return figure


def _window(parameter: FittedParameter) -> tuple[float, float]:
    """The posterior, and as much of the prior as leaves the posterior's shape visible."""
    low, high = np.quantile(parameter.draws, [0.001, 0.999])
    least, most = parameter.prior.at(np.array([-2.6, 2.6]))
    reach = 1.5 * (high - low)
    left, right = min(low, max(least, low - reach)), max(high, min(most, high + reach))
    return left - 0.03 * (right - left), right + 0.03 * (right - left)


def pairs_chart(pairs: Sequence[tuple[FittedParameter, FittedParameter]]) -> Figure:
    figure, panels = _grid(len(pairs), 2.3 if len(pairs) > 1 else 3.4, "both")
    for axes, (across, up) in zip(panels, pairs, strict=True):
        x, y = across.draws[:_MOST_POINTS], up.draws[:_MOST_POINTS]
        axes.plot(x, y, ".", color=style.BLUE, alpha=0.35, markersize=4, markeredgewidth=0, rasterized=True)
        (best,) = axes.plot([across.posterior.best], [up.posterior.best], **_BEST)
        style.number_axis(axes.xaxis, style.wrap(across.name, 28, 1), ticks=4)
        style.number_axis(axes.yaxis, style.wrap(up.name, 28, 1), ticks=4)
    dot = Line2D([], [], color=style.BLUE, marker=".", linestyle="none")
    style.add_legend(figure, [dot, best], ["Posterior draws", "Best fit"])
    return figure


def _grid(count: int, row_height: float, grid: str) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure, panels = style.new_panels(rows, columns, rows * row_height, grid=grid)
    figure.set_layout_engine("constrained", wspace=0.08, hspace=0.08)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]

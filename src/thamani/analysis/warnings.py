"""What a reader should know about a run itself, whatever it decides."""

from __future__ import annotations

from collections.abc import Iterator

from thamani.analysis.run import Run
from thamani.analysis.wording import listed, quoted

_SMALL_COHORT = 10


def run_warnings(run: Run) -> list[str]:
    return [*run.model.origin.notes, *_people(run), *_settings(run), *_draws(run), *_cautions(run)]


def _people(run: Run) -> Iterator[str]:
    sizes = {name: size for name, size in run.people.items() if size is not None}
    if len(set(sizes.values())) > 1:
        each = listed([f"{size:,.6g} under {quoted(name)}" for name, size in sizes.items()])
        yield f"The strategies' totals are for different numbers of people ({each}), so they cannot be compared fairly."
    elif 1 < (size := next(iter(sizes.values()), 1)) < _SMALL_COHORT:
        yield f"The start adds up to {size:g}, so totals are for {size:g} people. Shares would add up to 1."


def _settings(run: Run) -> Iterator[str]:
    for name in run.settings:
        strategies = run.model.strategies.items()
        own = [quoted(key) for key, other in strategies if name in other.set and name not in other.set[name].names]
        if own:
            yield f"{name} was set for this run, but keeps the value that the model file gives it in {listed(own)}."


def _draws(run: Run) -> Iterator[str]:
    if run.draws and not run.model.uncertain:
        yield "No parameter has a distribution, so the draws show no uncertainty about the inputs."
    for name, joint in run.model.joint.items():
        if joint.drawn and joint.rows is not None and (rows := joint.rows.shape[1]) < run.draws:
            yield (
                f"The {rows:,} rows of {quoted(name)} are each used several times in {run.draws:,} draws, "
                "so the Monte Carlo errors leave out the error of those rows."
            )


def _cautions(run: Run) -> Iterator[str]:
    sampled = run.sample.cautions if run.sample else {}
    for text in dict.fromkeys([*run.base.cautions, *sampled]):
        where = ["the base case"] * (text in run.base.cautions)
        where += [f"{sampled.get(text, 0):,} of {run.draws:,} draws"] * bool(run.sample)
        yield f"{text}. This happened in {' and in '.join(where)}."

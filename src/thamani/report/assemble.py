"""The order of a report: the decision first, then its grounds, then what a reviewer needs."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from thamani.analysis.outside_run import OutsideRun
from thamani.analysis.results import all_warnings
from thamani.analysis.results import information as valued
from thamani.analysis.run import Run
from thamani.report.document import Document, Section
from thamani.report.sections import decision, information, ranking, repeat, uncertainty


def _information(run: Run) -> Section | None:
    found = run.once(valued)
    return found and information.section(found, run.comparison)


def _later(name: str) -> Callable[[Run], Section | None]:
    def build(run: Run) -> Section | None:
        try:
            module = import_module(f"thamani.report.sections.{name}")
        except ImportError:
            return None
        return module.section(run)

    return build


SECTIONS: dict[str, Callable[[Run], Section | None]] = {
    "decision": lambda run: decision.section(run.decision, all_warnings(run), run.model.description, run.model.notes),
    "ranking": lambda run: ranking.section(run.decision),
    "uncertainty": lambda run: uncertainty.section(run.decision),
    **{name: _later(name) for name in ("sensitivity", "scenarios", "perspectives", "budget")},
    "information": _information,
    **{name: _later(name) for name in ("structure", "survival", "traces", "breakdown", "inputs")},
    **{name: _later(name) for name in ("printed", "audit", "cheers")},
    "repeat": repeat.section,
}


def model_report(run: Run) -> Document:
    model = run.model
    prices = " ".join(filter(None, [model.price_year, model.currency]))
    parts = [
        f"Scenario: {run.scenario}" if run.scenario else "",
        ", ".join(f"{name} set to {value}" for name, value in model.origin.settings),
        f"Costs in {prices}" if model.currency and model.cost else "",
    ]
    sections = [section for build in SECTIONS.values() if (section := build(run))]
    return Document(str(model.title), ". ".join(["Economic evaluation", *filter(None, parts)]), sections)


def outside_report(run: OutsideRun) -> Document:
    sections = [
        decision.section(run.decision, run.warnings),
        ranking.section(run.decision),
        uncertainty.section(run.decision),
        run.information and information.section(run.information, run.comparison),
        repeat.outside_section(run),
    ]
    return Document(run.path.stem, f"Analysis of the results in {run.path.name}", list(filter(None, sections)))

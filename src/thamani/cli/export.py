"""thamani export: write a model as a workbook of live formulas."""

from __future__ import annotations

import argparse
from pathlib import Path

from thamani.cli.common import add_changes, add_model, model_of, settings_of
from thamani.cli.terminal import say
from thamani.problems import Place, refusal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--to", metavar="FILE.xlsx", type=Path, required=True, help="the workbook to write")
    add_changes(parser)
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")


def execute(arguments: argparse.Namespace) -> int:
    from thamani.exchange.excel.workbook import export_workbook
    from thamani.files import write_file
    from thamani.runner.opening import variant

    if arguments.to.suffix.lower() != ".xlsx":
        raise refusal(Place(f"--to {arguments.to}"), "a workbook's name ends in .xlsx", "Change the ending.")
    model = variant(model_of(arguments), arguments.scenario, settings_of(arguments))
    write_file(arguments.to, export_workbook(model), replace=arguments.force)
    say(f"Wrote {arguments.to}. Change any yellow cell, and its results follow.")
    return 0

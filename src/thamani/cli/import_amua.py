"""thamani import: turn an Amua model into a model file."""

from __future__ import annotations

import argparse
from pathlib import Path

from thamani.cli.terminal import say
from thamani.problems import Place, refusal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.amua", type=Path, help="a decision tree or a cohort Markov model")
    parser.add_argument("--to", metavar="MODEL.yaml", type=Path, required=True, help="the model file to write")
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")


def execute(arguments: argparse.Namespace) -> int:
    from thamani.exchange.amua.convert import import_amua
    from thamani.exchange.amua.document import FILE_BYTES
    from thamani.files import write_file

    if arguments.to.suffix.lower() not in (".yaml", ".yml"):
        raise refusal(Place(f"--to {arguments.to}"), "a model file's name ends in .yaml", "Change the ending.")
    imported = import_amua(_read(arguments.file, FILE_BYTES + 1), str(arguments.file))
    write_file(arguments.to, imported.text.encode(), replace=arguments.force)
    say("Base case, to compare with Amua's", "bold")
    for row, strategy in enumerate(imported.base.strategies):
        totals = imported.base.outcomes.items()
        say(f"  {strategy}: {'; '.join(f'{imported.model.outcome_label(k)} {v[row, 0]:,.10g}' for k, v in totals)}")
    for note in imported.notes:
        say(f"\n{note}", "yellow")
    say(f"\nWrote {arguments.to}.")
    return 0


def _read(path: Path, most: int) -> bytes:
    try:
        if not path.is_file():
            raise refusal(Place(str(path)), "there is no file of this name", "Check its name and its folder.")
        with path.open("rb") as stream:
            return stream.read(most)
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror})"
        raise refusal(Place(str(path)), cause, "Close any program that has it open, and try again.") from error

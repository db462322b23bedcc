"""thamani examples"""

from __future__ import annotations

import argparse

from thamani.cli import common
from thamani.cli.terminal import say, show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    from thamani.examples import example_paths
    from thamani.model.loading import read_file
    from thamani.report.document import Column, Table

    models = {name: read_file(path).model for name, path in example_paths().items()}
    rows = [
        (name, ", ".join(dict.fromkeys(spec.type.replace("_", " ") for spec in model.models.values())), model.title)
        for name, model in models.items()
    ]
    columns = [Column("name", "Example"), Column("kind", "Kind"), Column("title", "Title")]
    if arguments.json:
        common.print_json({"examples": [{c.key: cell for c, cell in zip(columns, row, strict=True)} for row in rows]})
    else:
        show_table(Table("examples", "", columns, rows))
        say('Run one with "thamani run NAME", or get a copy to edit with "thamani new NAME".')
    return 0

"""thamani new"""

from __future__ import annotations

import argparse
from pathlib import Path

from thamani.examples import example_paths, starter_paths
from thamani.problems import Place, refusal, suggest

_ENDINGS = (".yaml", ".yml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = f"a kind of model ({', '.join(starter_paths())}) or the name of an example; the default is tree"
    parser.add_argument("kind", metavar="KIND", nargs="?", default="tree", help=kinds)
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path, help="the file to write (default: KIND.yaml)")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def execute(arguments: argparse.Namespace) -> int:
    from thamani.files import write_file

    kind, file = arguments.kind, arguments.file
    if file is None and kind.lower().endswith(_ENDINGS):
        kind, file = "tree", Path(kind)
    kind = kind.replace("_", "-")
    sources = starter_paths() | example_paths()
    if kind not in sources:
        raise refusal(Place(), f'there is no kind of model or example named "{kind}"', suggest(kind, sources))
    file = file or Path(f"{kind}.yaml")
    write_file(file, sources[kind].read_bytes(), replace=arguments.force)
    shown = f'"{file}"' if " " in str(file) else file
    print(f"Wrote {file}. Edit it in any text editor, then: thamani run {shown}")
    return 0

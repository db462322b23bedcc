"""thamani schema"""

from __future__ import annotations

import argparse

from thamani.cli.common import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Save it with: thamani schema > thamani.schema.json"


def execute(arguments: argparse.Namespace) -> int:
    from thamani.model.schema import json_schema

    print_json(json_schema())
    return 0

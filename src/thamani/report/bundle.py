"""All the files of a run's output folder, in memory, ready for `thamani.files.write_folder`."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Mapping
from typing import Any

from thamani.files import safe_name
from thamani.report.data import render_csv
from thamani.report.document import Chart, Document, Table
from thamani.report.html import render_html
from thamani.report.pictures import Pictures


def bundle(
    document: Document,
    results_json: Mapping[str, Any],
    *,
    word: bool = False,
    workbook: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, bytes]:
    """The same document gives the same bytes. `progress` is called with the steps done and the steps in all."""
    results = json.dumps(results_json, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    files = {"results.json": results.encode(errors="backslashreplace")}
    taken: set[str] = set()
    for table in (block for block in document.blocks() if isinstance(block, Table)):
        files[f"{_unused('tables', table.name, taken)}.csv"] = render_csv(table)
    charts = [block for block in document.blocks() if isinstance(block, Chart)]
    steps, done = len(charts) + 1 + word + workbook, itertools.count()

    def advance() -> None:
        if progress:
            progress(next(done), steps)

    advance()
    pictures = Pictures()
    for chart in charts:
        stem, picture = _unused("figures", chart.name, taken), pictures(chart)
        files[f"{stem}.svg"], files[f"{stem}.png"] = picture.svg, picture.png
        advance()
    files["report.html"] = render_html(document, pictures).encode()
    advance()
    if word:
        from thamani.report.word import render_word

        files["report.docx"] = render_word(document, pictures)
        advance()
    if workbook:
        from thamani.report.workbook import render_workbook

        files["results.xlsx"] = render_workbook(document)
        advance()
    return files


def _unused(folder: str, name: str, taken: set[str]) -> str:
    """Names made from users' text may differ only in case or punctuation, which file names do not keep."""
    stem = f"{folder}/{safe_name(name)}"
    options = itertools.chain([stem], (f"{stem}_{count}" for count in itertools.count(2)))
    free = next(option for option in options if option.casefold() not in taken)
    taken.add(free.casefold())
    return free

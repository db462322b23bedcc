"""Timing, peak memory and printing, for the benchmark."""

from __future__ import annotations

import contextlib
import statistics
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any


def seconds(*works: Callable[[], Any], repeats: int = 3) -> list[float]:
    """The median time of each. They take turns, so that a slow spell of the machine falls on all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for found, work in zip(times, works, strict=True):
            began = time.perf_counter()
            work()
            found.append(time.perf_counter() - began)
    return [statistics.median(found) for found in times]


def array_megabytes(work: Callable[[], Any]) -> float:
    """The most that Python and NumPy hold at once, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def process(command: Sequence[str]) -> Callable[[], Any]:
    return lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True)


def process_megabytes(command: Sequence[str]) -> float:
    import psutil

    child, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.002)
    return peak / 1e6


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.1f}×"

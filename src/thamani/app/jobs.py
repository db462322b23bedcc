"""Slow work, off the event loop. Only the newest request of a kind is ever answered."""

from __future__ import annotations

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from thamani.problems import NOWHERE, InputError, Problem
from thamani.runner.blocks import Cancelled, Execution

T = TypeVar("T")
_BETWEEN_REPORTS = 0.2  # seconds


def problems_of(error: Exception) -> tuple[Problem, ...]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, MemoryError):
        return (Problem(NOWHERE, "there is not enough memory for this run", "Ask for fewer draws, cycles or people."),)
    logging.getLogger(__name__).error("Thamani failed through a fault of its own.", exc_info=error)
    cause = f"Thamani failed through a fault of its own ({type(error).__name__}: {error})"
    return (Problem(NOWHERE, cause, "Your model is unharmed. Please report this with the model file."),)


class Job(Generic[T]):
    """`result` and `problems` answer `key` and nothing else. Use it from the event loop, where `changed` is called."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.key: object = None
        self.result: T | None = None
        self.problems: tuple[Problem, ...] = ()
        self.running = self.stopped = False
        self.task, self.share = "", 0.0
        self._changed = changed
        self._cancel = threading.Event()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="workbench")

    def ask(self, key: object, work: Callable[[Execution], T], delay: float = 0.0) -> None:
        """Nothing happens if this is what was last asked."""
        if key == self.key:
            return
        self.forget()
        self.key, self.running, self._cancel = key, True, threading.Event()
        self._thread.submit(self._do, work, delay, self._cancel, asyncio.get_running_loop())

    def forget(self) -> None:
        self._cancel.set()
        self.key, self.result, self.problems = None, None, ()
        self.running = self.stopped = False
        self.task, self.share = "", 0.0

    def stop(self) -> None:
        """At the user's wish. The same request is not taken up again until it is forgotten."""
        if self.running:
            self._cancel.set()
            self.running, self.stopped = False, True
            self._changed()

    def _do(
        self, work: Callable[[Execution], T], delay: float, cancel: threading.Event, loop: asyncio.AbstractEventLoop
    ) -> None:
        told = time.monotonic()

        def tell(**facts: object) -> None:
            if not cancel.is_set():
                loop.call_soon_threadsafe(self._take, cancel, facts)

        def progress(task: str, done: int, total: int) -> None:
            nonlocal told
            if time.monotonic() - told > _BETWEEN_REPORTS:
                told = time.monotonic()
                tell(task=task, share=done / total if total else 0.0)

        if cancel.wait(delay):
            return
        try:
            tell(result=work(Execution(progress=progress, cancel=cancel)), running=False)
        except Cancelled:
            tell(running=False, stopped=True)
        except Exception as error:
            tell(problems=problems_of(error), running=False)

    def _take(self, cancel: threading.Event, facts: dict[str, object]) -> None:
        if not cancel.is_set():
            vars(self).update(facts)
            self._changed()

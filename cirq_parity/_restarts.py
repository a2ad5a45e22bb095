"""Runs independent restarts of a search side by side."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cirq_parity._pace import Pace
from cirq_parity._progress import progress_bar

Task = TypeVar("Task")
Result = TypeVar("Result")


def thread_count() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_restarts(
    function: Callable[[Task, Pace], Result], tasks: Sequence[Task], description: str
) -> list[Result]:
    """The result of each task, in order. Ctrl-C stops all threads."""
    cancelled = threading.Event()
    with progress_bar(description, len(tasks)) as bar, ThreadPoolExecutor(thread_count()) as pool:
        pace = Pace(cancelled=cancelled.is_set, report=bar.update)
        futures = [pool.submit(function, task, pace) for task in tasks]
        try:
            return [future.result() for future in futures]
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)

"""Threads whose number cannot change a result: callers cut the work, and get it back in order."""

import math
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

_CGROUP = Path("/sys/fs/cgroup")
Task = TypeVar("Task")
Result = TypeVar("Result")


def available_cores() -> int:
    """The cores that this process may use, within any container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota(_CGROUP))


@cache
def _quota(root: Path) -> int:
    """In whole cores, by either version of Linux's cgroups. joblib's count is slow to import."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((root / name).read_text() for name in names).split())
            if quota > 0:
                return math.ceil(quota / period)
    return sys.maxsize


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(threads)


def run_all(work: Callable[[Task], Result], tasks: Sequence[Task], threads: int) -> list[Result]:
    """`work` of each task. It must release the GIL to gain anything, and must not call this."""
    if threads == 1 or len(tasks) == 1:
        return [work(task) for task in tasks]
    waiting = deque(enumerate(tasks))
    results: dict[int, Result] = {}

    def take_tasks() -> None:
        try:
            while (entry := _next(waiting)) is not None:
                results[entry[0]] = work(entry[1])
        finally:
            waiting.clear()  # after an error or Ctrl-C, the others stop too

    # The caller works too, since waking a thread can take as long as a short task.
    pool = _pool(threads - 1, os.getpid())
    helpers = [pool.submit(take_tasks) for _ in range(min(threads, len(tasks)) - 1)]
    take_tasks()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[place] for place in range(len(tasks))]


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@contextmanager
def signals_held() -> Iterator[None]:
    """Ctrl-C waits until the end. Numba crashes if it comes while a Generator is handed over."""
    main = threading.current_thread() is threading.main_thread()
    handlers = {x: signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM)}
    held = [number for number, handler in handlers.items() if main and callable(handler)]
    heard = []
    for number in held:
        signal.signal(number, lambda number, _: heard.append(number))
    try:
        yield
    finally:
        for number in held:
            signal.signal(number, handlers[number])
        if heard:
            signal.raise_signal(heard[0])


@cache
def _controller() -> Any:
    """None in the bare environment of `make gpu-check`, where no seed need repeat."""
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread, since its long sums round differently on different core counts."""
    return _controller().limit(limits=1, user_api="blas") if _controller() else nullcontext()

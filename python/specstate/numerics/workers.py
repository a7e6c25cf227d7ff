"""Processes that do not outlive the one that started them."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import suppress
from importlib import import_module
from typing import Any

from specstate.errors import FitError

_LOOK_SECONDS = 0.05


def _outlast(parent: int) -> None:
    """On Windows an orphan keeps its parent's number, so there it waits on the process itself."""
    if sys.platform != "win32":
        while os.getppid() == parent:
            time.sleep(_LOOK_SECONDS)
        return
    windows = import_module("_winapi")
    with suppress(OSError):  # since it has ended already
        process = windows.OpenProcess(windows.SYNCHRONIZE, False, parent)
        windows.WaitForSingleObject(process, windows.INFINITE)


def _watch(parent: int) -> None:
    def end_with_parent() -> None:
        _outlast(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends them all
    threading.Thread(target=end_with_parent, daemon=True).start()


def in_processes(
    work: Callable[..., Any], tasks: Mapping[Any, tuple[Any, ...]], processes: int
) -> Iterator[tuple[Any, Any]]:
    """Each task's name with `work` of its arguments, as they end."""
    if min(processes, len(tasks)) <= 1:
        yield from ((name, work(*arguments)) for name, arguments in tasks.items())
        return
    from joblib.externals.loky import ProcessPoolExecutor  # which does not import the user's script

    pool = ProcessPoolExecutor(
        min(processes, len(tasks)), initializer=_watch, initargs=(os.getpid(),)
    )
    waiting = {}
    try:
        waiting = {pool.submit(work, *arguments): name for name, arguments in tasks.items()}
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()
    except BrokenExecutor:
        raise FitError(
            "A worker process was killed, as happens when memory runs out; run it again, "
            "with fewer threads (--option threads=N) if memory is short."
        ) from None
    finally:
        pool.shutdown(wait=True, kill_workers=bool(waiting))

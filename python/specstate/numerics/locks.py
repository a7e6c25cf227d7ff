"""Locks between processes, which the system lifts when their holder ends in any way."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

LOCK = ".specstate.lock"  # the file that stands for its folder on Windows, which locks no folder
_RETRY_SECONDS = 0.2


@contextmanager
def locked(folder: Path, wait: bool) -> Iterator[bool]:
    """Whether no other process holds the folder. Where its disk has no such lock, none does."""
    if sys.platform == "win32":
        handle, take = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT), _take_on_windows
    else:
        handle, take = os.open(folder, os.O_RDONLY), _take
    try:
        yield take(handle, wait)
    finally:
        os.close(handle)


def _take(handle: int, wait: bool) -> bool:
    fcntl = import_module("fcntl")
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _take_on_windows(handle: int, wait: bool) -> bool:
    """Its own way of waiting gives up after ten seconds."""
    msvcrt = import_module("msvcrt")
    while True:
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            if not wait:
                return False
            time.sleep(_RETRY_SECONDS)
        except OSError:
            return True
        else:
            return True

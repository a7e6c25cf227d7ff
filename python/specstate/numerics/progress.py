"""A progress bar for long loops."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def on_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def progress(items: Sequence[Item], label: str) -> Iterable[Item]:
    """The items. On a terminal, a bar appears after two seconds and is cleared at the end."""
    return counted(items, len(items), label)


def counted(items: Iterable[Item], total: int, label: str) -> Iterable[Item]:
    """The same for items that come one by one."""
    if not on_terminal():
        return items
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return tqdm(items, label, total, leave=False, delay=2, bar_format=layout)

"""A progress bar for long loops."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def on_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def progress(items: Sequence[Item], label: str) -> Iterable[Item]:
    """The items. On a terminal, a bar appears after two seconds and is cleared at the end."""
    if not on_terminal():
        return items
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return tqdm(items, label, leave=False, delay=2, bar_format=layout)

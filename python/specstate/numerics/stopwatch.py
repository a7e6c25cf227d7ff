"""How long a piece of work has taken, and how much of that was compiling."""

import time
from typing import Any

from numba.core.event import install_timer


class Stopwatch:
    """It starts as its `with` block does, and has both figures once the block has ended."""

    def __enter__(self) -> "Stopwatch":
        self._waits: list[float] = []
        self._timer = install_timer("numba:compiler_lock", self._waits.append)
        self._timer.__enter__()
        self._began = time.perf_counter()
        return self

    def __exit__(self, *raised: Any) -> None:
        self._timer.__exit__(*raised)
        self.seconds = time.perf_counter() - self._began
        self.compiling_seconds = float(sum(self._waits))

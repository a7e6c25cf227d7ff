"""Independent streams of random numbers from one seed."""

import numpy as np


def generator(seed: int, *stream: int) -> np.random.Generator:
    """An independent generator for each tuple of stream numbers."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def spread_evenly(total: int, count: int) -> np.ndarray:
    """`count` indices below `total`, from the first to the last."""
    return np.linspace(0, total - 1, count).astype(int)

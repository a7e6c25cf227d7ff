"""The published numbers, for scripts whose standard errors depend on them."""

from functools import cache

import pandas as pd


@cache
def published_values(study: str) -> dict[tuple[str, str], float]:
    """By item and quantity."""
    table = pd.read_csv(f"workflow/published/{study}.csv", index_col=["item", "quantity"])
    return table["published"].to_dict()

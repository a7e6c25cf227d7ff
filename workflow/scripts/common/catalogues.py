"""The studies, each with its title and the captions of its figures and tables."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml

PUBLISHED = Path(__file__).parents[2] / "published"
PAPERS = ("vu", "tan", "mccausland", "salomone", "villani")
STUDIES = (*PAPERS, "exactness", "equities", "backtests", "portfolios", "demand", "compression")


@cache
def catalogue(study: str) -> dict[str, Any]:
    return yaml.safe_load((PUBLISHED / f"{study}.yaml").read_text(encoding="utf-8"))


def item_file(name: str) -> str:
    """Figures are PNG files, and tables CSV files."""
    return f"{name}.{'png' if name.startswith('figure') else 'csv'}"


def item_title(name: str) -> str:
    """As the paper numbers it, or else marked as our own."""
    kind, _, label = name.partition("-")
    if re.fullmatch(r"s?\d+[a-c]?", label):
        return f"{kind.title()} {label.replace('s', 'S')}"
    return f"Ours: {label} ({kind})"

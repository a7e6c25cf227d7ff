"""Which commit made each figure, table and file of measurements, and which of them are stale."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from scripts.common.catalogues import STUDIES, catalogue, item_file
from scripts.common.provenance import library_checksum, read_stamp


def commit_table(results: Iterable[Path]) -> pd.DataFrame:
    """Of files in results/<scale>/<study>, each under its name within that folder."""
    rows = [
        (path.parts[2], Path(*path.parts[3:]).as_posix(), path.parts[1], *read_stamp(path))
        for path in results
    ]
    return pd.DataFrame(rows, columns=["study", "file", "scale", "commit", "library"])


def results_in(folder: Path) -> list[Path]:
    """All that a scale's folder holds, from this run or from earlier ones."""
    items = (
        folder / study / item_file(name) for study in STUDIES for name in catalogue(study)["items"]
    )
    return [*filter(Path.exists, items), *sorted(folder.glob("*/measured/*.csv"))]


def stale_studies(commits: pd.DataFrame) -> list[str]:
    """Those with a result from another library than the present one."""
    return list(commits.loc[commits["library"] != library_checksum(), "study"].unique())

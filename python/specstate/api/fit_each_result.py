"""`Fits`: the fits of a table's series, and the folder that they are saved in."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from specstate.api.arguments import Location
from specstate.api.fit_result import Fit, load
from specstate.data.store.folder import discard
from specstate.data.store.tables import write_csv
from specstate.data.store.writing import check_writable, contents, write_file
from specstate.errors import InputError
from specstate.keywords import suggesting

TABLES = ("summary.csv", "failures.csv")
MARK = "request.json"  # of a folder that holds such fits
_LONGEST_NAME = 60


def label(column: Any) -> str:
    """A column's name as text, whatever its number of levels."""
    return " ".join(filter(None, map(str, column))) if isinstance(column, tuple) else str(column)


def folder_name(column: str) -> str:
    """Safe on any system, and different for any two names, even where case does not count."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", column)[:_LONGEST_NAME]
    return f"{plain}-{hashlib.sha256(column.encode()).hexdigest()[:6]}"


def gather(fits: Iterable[tuple[Any, Fit]]) -> pd.DataFrame:
    tables = {
        label(name) if isinstance(name, tuple) else name: fit.summary().assign(
            warnings=len(fit.diagnostics["warnings"])
        )
        for name, fit in fits
    }
    if not tables:
        return pd.DataFrame(
            {"warnings": []}, pd.MultiIndex.from_tuples([], names=["column", "parameter"])
        )
    return pd.concat(tables, names=["column"])


class Fits(Mapping[Any, Fit]):
    """A mapping from each series' name to its `Fit`, as `fit_each` returns it.

    Attributes
    ----------
    failures : dict
        The message of each series that could not be fitted.

    Examples
    --------
    >>> import specstate
    >>> fits = specstate.fit_each(specstate.example("weather")[:60], "arma(1,0)", threads=1)
    >>> list(fits), fits.failures
    (['temperature', 'rain', 'wind'], {})
    """

    def __init__(self, fits: dict[Any, Fit], failures: dict[Any, str]) -> None:
        self._fits = fits
        self.failures = failures

    def __getitem__(self, column: Any) -> Fit:
        return self._fits[column]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return describe(self.summary(), self.failures)

    def summary(self) -> pd.DataFrame:
        """Every fit's summary in one table.

        Returns
        -------
        pandas.DataFrame
            A row for each series and parameter, with that fit's number of ``warnings``.

        Examples
        --------
        >>> import specstate
        >>> fits = specstate.fit_each(specstate.example("weather")[:60], "arma(1,0)", threads=1)
        >>> list(fits.summary().loc["wind"].index)
        ['ar[1]', 'sigma']
        """
        return gather(self.items())

    @suggesting
    def save(self, folder: Location, overwrite: bool = False) -> None:
        """Write a folder for each fit, and then summary.csv and failures.csv.

        Parameters
        ----------
        folder : str or path
            A new folder, or one that holds such fits.
        overwrite : bool
            Whether fits that are there may be replaced.

        Examples
        --------
        >>> import specstate
        >>> wind = specstate.example("weather")[["wind"]][:60]
        >>> specstate.fit_each(wind, "arma(1,0)", threads=1).save("fits")
        """
        folder = Path(folder)
        if holds_fits(folder) and not overwrite:
            raise InputError(f"{folder} already holds fits; choose another, or use overwrite=True.")
        write_file(folder / MARK, b"{}\n")
        for name, fit in self.items():
            fit.save(folder / folder_name(label(name)), overwrite)
        for name in self.failures:
            discard(folder / folder_name(label(name)))
        write_tables(folder, self.summary(), self.failures)


def describe(summary: pd.DataFrame, failures: Mapping[Any, str]) -> str:
    warned = summary["warnings"].groupby(level="column", sort=False).first() > 0
    lines = [
        f"{len(warned):,} fitted, {warned.sum():,} of them with warnings; {len(failures):,} failed"
    ]
    return "\n".join(lines + [f"{label(name)}: {message}" for name, message in failures.items()])


def write_tables(folder: Path, summary: pd.DataFrame, failures: Mapping[Any, str]) -> None:
    failed = pd.DataFrame(
        {"column": list(map(label, failures)), "message": list(failures.values())}
    )
    for name, table in zip(TABLES, (summary.reset_index(), failed)):
        write_csv(table, folder / name, index=False)


def holds_fits(folder: Path) -> bool:
    """It is refused if it holds anything else, or cannot be written."""
    found = {name for name in contents(folder) if not name.startswith(".")}
    ours = MARK in found or all(
        name in TABLES or re.search("-[0-9a-f]{6}$", name) for name in found
    )
    if folder.is_file() or not ours or (found and found <= set(TABLES)):
        raise InputError(f"{folder} holds other files than fit_each's; use a new folder.")
    check_writable(folder)
    return bool(found)


def summarise_folder(folder: Path, names: list[str], failures: Mapping[str, str]) -> str:
    """Write the two tables for the fits saved there, which are opened one at a time."""
    summary = gather((name, load(folder / folder_name(name))) for name in names)
    write_tables(folder, summary, failures)
    return describe(summary, failures)

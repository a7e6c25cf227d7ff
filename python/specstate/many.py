"""`fit_each`: one model for every series of a table."""

import hashlib
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from specstate.arguments import Location, Table
from specstate.errors import FitError, FitWarning, InputError, require_count, warn
from specstate.fit_call import fit
from specstate.fitting import check_call
from specstate.keywords import suggesting
from specstate.numerics.progress import counted
from specstate.numerics.threads import available_cores
from specstate.numerics.workers import in_processes
from specstate.result import Fit
from specstate.series.columns import Column, split_columns
from specstate.store.folder import discard
from specstate.store.tables import write_csv
from specstate.store.writing import check_writable, contents, write_file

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
        label(name) if isinstance(name, tuple) else name: own.summary().assign(
            warnings=len(own.diagnostics["warnings"])
        )
        for name, own in fits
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
        for name, own in self.items():
            own.save(folder / folder_name(label(name)), overwrite)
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


def attempt(y: Any, model: str, options: Mapping[str, Any]) -> Fit | str:
    """The fit, or why there is none. `y` may be the message that its reading ended in."""
    if isinstance(y, str):
        return y
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # each fit keeps its own
            return fit(y, model, **{"threads": 1, **options})
    except (InputError, FitError) as error:
        return str(error)
    except (ArithmeticError, ValueError, MemoryError) as error:
        return f"The fit broke down ({error!r}); check the column, or try another method."


def across_cores(
    work: Callable[..., Any], columns: Mapping[Any, Column], model: str, options: Mapping[str, Any]
) -> Iterable[tuple[Any, Any]]:
    """In processes, since a fit spends a good part of its time in Python."""
    options = dict(options)
    threads = options.pop("threads", None)
    cores = require_count("threads", available_cores() if threads is None else threads, 1)
    tasks = {name: (y, model, options | own) for name, (y, own) in columns.items()}
    return counted(in_processes(work, tasks, cores), len(columns), "Fitting columns")


def fit_each(frame: Table, model: str, **fit_options: Any) -> Fits:
    """Fit one model to each series of a table by itself, on all the cores.

    Parameters
    ----------
    frame : pandas.DataFrame or array
        The series are its columns, or in a long table whatever its keys tell apart.
    model : str
        A model of one series.
    **fit_options
        They go to `fit`, so each result is the one that `fit` would give. Regressors may also be
        the names of columns, or a long table. ``threads`` limits the number of processes.

    Returns
    -------
    Fits
        The fits by name. A series that cannot be fitted goes to ``failures``, and stops nothing.

    Examples
    --------
    >>> import specstate
    >>> prices = specstate.example("currencies")[["USD", "GBP"]]
    >>> list(specstate.fit_each(prices, "sv", prices=True, threads=1))
    ['USD', 'GBP']
    """
    check_call(model, fit_options)
    columns = split_columns(frame, fit_options)
    results = dict(across_cores(attempt, columns, model, fit_options))
    fits = {name: results[name] for name in columns if isinstance(results[name], Fit)}
    failures = {name: results[name] for name in columns if name not in fits}
    refuse_call(len(fits), failures)
    if failures:
        name, message = next(iter(failures.items()))
        text = f"{len(failures):,} of the columns failed; see `failures`. {label(name)}: {message}"
        warn(text)
    return Fits(fits, failures)


def refuse_call(fitted: int, failures: Mapping[Any, str]) -> None:
    """One message from every column is about the call, and not about the columns."""
    if not fitted and len(failures) > 1 and len(set(failures.values())) == 1:
        raise InputError(next(iter(failures.values())))

"""`fit_each`: one model for every column of a table."""

import hashlib
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from specstate.errors import FitError, FitWarning, InputError, require_count
from specstate.models.catalogue import find_model
from specstate.numerics.progress import counted
from specstate.numerics.threads import available_cores
from specstate.result import Fit, fit, load
from specstate.series.frames import split_columns
from specstate.store.tables import write_csv

_TABLES = ("summary.csv", "failures.csv")
_REQUEST = "request.json"
_LONGEST_NAME = 60


def folder_name(column: str) -> str:
    """Safe on any system, and different for any two names, even where case does not count."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", column)[:_LONGEST_NAME]
    return f"{plain}-{hashlib.sha256(column.encode()).hexdigest()[:6]}"


def gather(summaries: Mapping[str, pd.DataFrame], warned_of: Mapping[str, int]) -> pd.DataFrame:
    if not summaries:
        return pd.DataFrame(index=pd.MultiIndex.from_tuples([], names=["column", "parameter"]))
    tables = {name: table.assign(warnings=warned_of[name]) for name, table in summaries.items()}
    return pd.concat(tables, names=["column"])


class Fits(Mapping[str, Fit]):
    """Each column's fit. `failures` has the message of each column that has none."""

    def __init__(self, fits: dict[str, Fit], failures: dict[str, str]) -> None:
        self._fits = fits
        self.failures = failures

    def __getitem__(self, column: Any) -> Fit:
        return self._fits[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        warned_of = {name: len(x.diagnostics["warnings"]) for name, x in self.items()}
        return describe(warned_of, self.failures)

    def summary(self) -> pd.DataFrame:
        """Every fit's summary, by column and parameter, with its number of `warnings`."""
        warned_of = {name: len(x.diagnostics["warnings"]) for name, x in self.items()}
        return gather({name: x.summary() for name, x in self.items()}, warned_of)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write a folder for each fit, and then summary.csv and failures.csv."""
        folder = Path(folder)
        if _holds_fits(folder) and not overwrite:
            raise InputError(f"{folder} already holds fits; choose another, or use overwrite=True.")
        _claim(folder, {})
        for name, own in self.items():
            own.save(folder / folder_name(str(name)), overwrite)
        write_tables(folder, self.summary(), self.failures)


def describe(warned_of: Mapping[str, int], failures: Mapping[str, str]) -> str:
    warned = sum(map(bool, warned_of.values()))
    lines = [
        f"{len(warned_of):,} fitted, {warned:,} of them with warnings; {len(failures):,} failed"
    ]
    return "\n".join(lines + [f"{name}: {message}" for name, message in failures.items()])


def write_tables(folder: Path, summary: pd.DataFrame, failures: Mapping[str, str]) -> None:
    failed = pd.Series(failures, name="message", dtype=str).rename_axis("column")
    for name, table in zip(_TABLES, (summary.reset_index(), failed.reset_index())):
        write_csv(table, folder / name, index=False)


def _holds_fits(folder: Path) -> bool:
    if folder.is_file() or (any(folder.glob("[!.]*")) and not (folder / _REQUEST).is_file()):
        raise InputError(f"{folder} holds other files than fit_each's; use a new folder.")
    return (folder / _REQUEST).is_file()


def _claim(folder: Path, request: Mapping[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{_REQUEST}"
    partial.write_text(json.dumps(request, indent=2))
    partial.replace(folder / _REQUEST)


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


def _one(name: str, y: Any, model: str, options: Mapping[str, Any], folder: Path | None) -> Any:
    result = attempt(y, model, options)
    if folder is None or isinstance(result, str):
        return name, result
    result.save(folder / folder_name(name), overwrite=True)
    return name, None


def _across_cores(
    columns: Mapping[str, Any], model: str, options: dict[str, Any], folder: Path | None
) -> Iterable[Any]:
    """In processes, since a fit spends a good part of its time in Python."""
    from joblib import Parallel, delayed

    find_model(model)
    threads = options.pop("threads", None)
    cores = require_count("threads", available_cores() if threads is None else threads, 1)
    workers = Parallel(
        min(cores, max(len(columns), 1)),
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
    )
    jobs = (delayed(_one)(name, y, model, options, folder) for name, y in columns.items())
    return counted(workers(jobs), len(columns), "Fitting columns")


def fit_each(frame: Any, model: str, **fit_options: Any) -> Fits:
    """Fit `model` to each column of `frame` by itself, on `threads` cores or all of them.

    `fit_options` go to `fit`, so each result is the one that `fit` would give. A column that
    cannot be fitted goes to `failures` and stops nothing.
    """
    columns = split_columns(frame)
    results = dict(_across_cores(columns, model, fit_options, None))
    fits = {name: results[name] for name in columns if isinstance(results[name], Fit)}
    failures = {name: results[name] for name in columns if name not in fits}
    _require_some(len(fits), failures)
    if failures:
        name, message = next(iter(failures.items()))
        text = f"{len(failures):,} of the columns failed; see `failures`. {name}: {message}"
        warnings.warn(text, FitWarning, stacklevel=2)
    return Fits(fits, failures)


def _require_some(count: int, failures: Mapping[str, str]) -> None:
    """One message from every column is about the call, and not about the columns."""
    if not count and len(failures) > 1 and len(set(failures.values())) == 1:
        raise InputError(next(iter(failures.values())))


def fit_each_into(
    folder: Path, columns: Mapping[str, Any], model: str, options: dict[str, Any], overwrite: bool
) -> str:
    """Save each fit as it ends, and skip those that an earlier call with this request has saved."""
    from joblib import hash as fingerprint

    request = {name: fingerprint([y, model, options]) for name, y in columns.items()}
    earlier = json.loads((folder / _REQUEST).read_text()) if _holds_fits(folder) else {}
    saved = {name for name in columns if (folder / folder_name(name) / "run.json").is_file()}
    stale = {name for name in saved if earlier.get(name) != request[name]}
    if stale and not overwrite:
        raise InputError(
            f"{folder} holds a fit of {min(stale)} from other data or settings; choose another "
            "folder, or replace it with --overwrite."
        )
    # A stale fit keeps its old fingerprint until it has been replaced.
    known = earlier | {name: x for name, x in request.items() if name not in stale}
    _claim(folder, known)
    left = {name: y for name, y in columns.items() if name in stale or name not in saved}
    failures = {}
    for name, message in _across_cores(left, model, options, folder):
        if message:
            failures[name] = message
        elif name in stale:
            known[name] = request[name]
            _claim(folder, known)
    failures = {name: failures[name] for name in columns if name in failures}
    _require_some(len(columns) - len(failures), failures)
    return summarise_folder(folder, [name for name in columns if name not in failures], failures)


def summarise_folder(folder: Path, names: list[str], failures: Mapping[str, str]) -> str:
    """Write the two tables for the fits saved there, which are opened one at a time."""
    summaries = {}
    warned_of = {}
    for name in names:
        own = load(folder / folder_name(name))
        summaries[name] = own.summary()
        warned_of[name] = len(own.diagnostics["warnings"])
    write_tables(folder, gather(summaries, warned_of), failures)
    return describe(warned_of, failures)

"""A run of `fit-each` that saves each fit as it ends, and can be stopped and resumed at any moment.

Each fit holds the fingerprint of what was asked, so nothing else needs to agree with it. Only this
process writes, and the two tables are there only once the run is complete.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from specstate.api.fit_each import across_cores, attempt, check_for_any_series, refuse_call
from specstate.api.fit_each_result import (
    MARK,
    TABLES,
    folder_name,
    holds_fits,
    summarise_folder,
)
from specstate.api.fit_result import load
from specstate.api.steps.request import Request
from specstate.data.series.columns import Column
from specstate.data.store.fingerprints import fingerprint
from specstate.data.store.folder import FILES, check_destination, discard, files_of, read_run
from specstate.data.store.writing import clear_scratch, contents, explained, write_file, write_files
from specstate.errors import InputError
from specstate.numerics.locks import locked
from specstate.report.page import render


def _fingerprint(request: Request, y: Any) -> str:
    return fingerprint(y, str(request.model), request.keywords)


def _files(request: Request, y: Any) -> dict[str, bytes] | str:
    """A fit as it is saved, or why there is none."""
    fit = attempt(request, y)
    if isinstance(fit, str):
        return fit
    return files_of(fit._fitted.record, render(fit._fitted), _fingerprint(request, y))


def _is_current(place: Path, name: str, request: Request, column: Column) -> bool:
    """Whether a sound fit of just this request is saved there."""
    request = replace(request, **column.regressors)
    if isinstance(column.y, str) or not all((place / file).is_file() for file in FILES):
        return False
    try:
        if saved := read_run(place).get("request"):
            return bool(saved == _fingerprint(request, column.y))
        # Release bf45d83 kept its own fingerprints in the folder above.
        from joblib import hash as digest

        listed = json.loads((place.parent / MARK).read_text())
        given = {key: x for key, x in request.keywords.items() if x is not None or key == "draws"}
        if not request.log:  # which that release did not have
            del given["log"]
        return bool(listed[name] == digest([column.y, request.model, given]) and load(place))
    except (OSError, ValueError, KeyError, TypeError):
        return False


def fit_each_into(
    folder: Path, request: Request, columns: Mapping[str, Column], overwrite: bool
) -> str:
    """Fit and save the columns that an earlier run of this request has not. Returns a summary."""
    check_for_any_series(replace(request, **next(iter(columns.values())).regressors))
    holds_fits(folder)
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with locked(folder, wait=False) as free:
        if not free:
            raise InputError(
                f"Another run is saving in {folder}; wait for it, or use another folder."
            )
        places = {name: folder / folder_name(name) for name in columns}
        left = {k: x for k, x in columns.items() if not _is_current(places[k], k, request, x)}
        _prepare(folder, {name: places[name] for name in left}, overwrite)
        messages = {}
        for name, result in across_cores(_files, request, left):
            if isinstance(result, str):
                messages[name] = result
            else:
                write_files(places[name], result)
        failures = {name: messages[name] for name in columns if name in messages}
        fitted = [name for name in columns if name not in failures]
        for name in failures:
            discard(places[name])
        outcome = summarise_folder(folder, fitted, failures)
    refuse_call(len(fitted), failures)
    if not fitted:
        name, message = next(iter(failures.items()))
        raise InputError(f"Nothing was fitted. {name}: {message}")
    if others := len(contents(folder) - {MARK, *TABLES, *(x.name for x in places.values())}):
        outcome += (
            f"\nThe folder also holds {others:,} from earlier runs, which the tables leave out."
        )
    return outcome


def _prepare(folder: Path, places: Mapping[str, Path], overwrite: bool) -> None:
    """Make sure that these places may be written, and remove what would outlast its truth."""
    for name, place in places.items():
        if (place / "run.json").exists() and not overwrite:
            raise InputError(
                f"{folder} holds a fit of {name} that is damaged, or from other data or settings; "
                "choose another folder, or replace it with --overwrite."
            )
        if contents(place) - set(FILES):
            check_destination(place, overwrite=True)
    clear_scratch(folder)
    if not (folder / MARK).is_file() or not (folder / MARK).stat().st_size:
        write_file(folder / MARK, b"{}\n")
    for table in TABLES if places else ():
        (folder / table).unlink(missing_ok=True)

"""`fit_each`: one model for every series of a table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from specstate.api.arguments import Table
from specstate.api.fit_each_result import Fits, label
from specstate.api.fit_result import Fit
from specstate.api.steps import carry_out
from specstate.api.steps.request import Request
from specstate.data.series.columns import Column, split_columns
from specstate.errors import FitError, InputError, warn
from specstate.methods.registry import METHODS, choose_method, complete_options
from specstate.models.catalogue import find_model
from specstate.models.law import Law
from specstate.models.priors import make_prior, prior_settings
from specstate.numerics.progress import counted
from specstate.numerics.workers import in_processes

_TRIAL_LENGTH = 100  # of a series on which a prior is tried


def attempt(request: Request, y: Any) -> Fit | str:
    """The fit, or why there is none. `y` may be the message that its reading ended in."""
    if isinstance(y, str):
        return y
    try:
        return Fit(carry_out(request, y))
    except (InputError, FitError) as error:
        return str(error)
    except (ArithmeticError, ValueError, MemoryError) as error:
        return f"The fit broke down ({error!r}); check the column, or try another method."


def across_cores(
    work: Callable[[Request, Any], Any], request: Request, columns: Mapping[Any, Column]
) -> Iterable[tuple[Any, Any]]:
    """In processes, since a fit spends a good part of its time in Python."""
    serial = replace(request, threads=1)
    tasks = {name: (replace(serial, **x.regressors), x.y) for name, x in columns.items()}
    return counted(in_processes(work, tasks, request.cores), len(columns), "Fitting columns")


def check_for_any_series(request: Request) -> None:
    """Refuse once what would fail for every column: the model, the method or the prior."""
    model = find_model(request.model, 1, request.state)
    explanatory = {**request.tables, "seasons": request.seasons, "differences": request.lags}
    explanatory = {name: x for name, x in explanatory.items() if x is not None}
    chosen = choose_method(request.method, model, 0, request.options, list(explanatory))
    # What `auto` takes depends on the length, so there an option need only be some method's.
    able = [name for name, method in METHODS.items() if method.fits(model)]
    offers = (complete_options(x, {}) for x in (able if request.method == "auto" else [chosen]))
    if request.options and not any(set(request.options) <= set(offer) for offer in offers):
        complete_options(chosen, request.options)
    if not explanatory and not model.law.own and request.prior != "default":
        z = np.random.default_rng(0).standard_normal(_TRIAL_LENGTH)
        estimate = partial(np.zeros, len(model.dynamics))
        make_prior(model, prior_settings(model, request.prior, z, estimate))


def fit_each(frame: Table, model: str | Law, **fit_options: Any) -> Fits:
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
    request = Request.checked(model, fit_options)
    check_for_any_series(request)
    columns = split_columns(frame, request.tables, request.missing, request.timezone)
    results = dict(across_cores(attempt, request, columns))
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

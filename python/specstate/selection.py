"""`select`: the orders and the kind of memory that BIC prefers."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import FitWarning, InputError, require_choice, require_count
from specstate.models.catalogue import find_model
from specstate.numerics.progress import progress
from specstate.numerics.threads import available_cores, serial_blas
from specstate.series.checks import check_series
from specstate.series.frames import as_frame, prepare, values_of
from specstate.statespace.exact.likelihood import Series
from specstate.statespace.exact.peaks import exact_maximum

_KINDS = {
    "arma": ("arma", "artfima"),
    "artfima": ("arma", "artfima"),
    "arfima": ("arma", "arfima"),
    "varma": ("varma", "vartfima"),
    "vartfima": ("varma", "vartfima"),
}


def select(
    y: Any,
    family: str,
    max_p: int = 2,
    max_q: int = 2,
    orders: Iterable[tuple[int, int]] | None = None,
    prices: bool = False,
    threads: int | None = None,
    *,
    missing: Any = None,
) -> pd.DataFrame:
    """Rank a family's models by BIC, the best first, with and without long memory.

    It tries every (p, q) up to the maxima, or else the given `orders`. The columns are parameters,
    loglik (the exact maximum, about the sample mean), bic (lower is better) and converged.
    """
    require_choice("family", family, _KINDS)
    if orders is None:
        highest = require_count("max_p", max_p, 0), require_count("max_q", max_q, 0)
        orders = ((p, q) for p in range(highest[0] + 1) for q in range(highest[1] + 1))
    given = as_frame(y, missing)
    cores = require_count("threads", available_cores() if threads is None else threads, 1)
    models = [
        find_model(f"{kind}({p},{q})", given.frame.shape[1])
        for p, q in orders
        for kind in _KINDS[family]
    ]
    if not models:
        raise InputError("orders is empty; give pairs such as [(1, 0), (1, 1)].")
    prepared = prepare(given, models[0], prices)
    frame = prepared.frame
    for doubt in prepared.doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    check_series(frame, max(models, key=lambda model: len(model.dynamics)))
    rows = {}
    with serial_blas():
        series = Series(values_of(frame))
        for model in progress(models, "Fitting models"):
            peak = exact_maximum(model.family, series, cores)
            count = len(model.dynamics)
            bic = count * np.log(frame.notna().any(axis=1).sum()) - 2 * peak.value
            rows[model.name] = count, peak.value, bic, peak.converged
    index = pd.Index(list(rows), name="model")
    columns = ["parameters", "loglik", "bic", "converged"]
    return pd.DataFrame(list(rows.values()), index, columns).sort_values("bic")

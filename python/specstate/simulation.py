"""`simulate`: a series drawn from a model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_count, require_size
from specstate.models.catalogue import find_model
from specstate.models.design import INTERCEPT, with_coefficients
from specstate.models.simulation import draw_series
from specstate.numerics.arrays import Array
from specstate.series.explanatory import explain


def simulate(
    model: str,
    n: int,
    params: Mapping[str, float],
    seed: int = 1,
    *,
    regressors: Any = None,
    volatility_regressors: Any = None,
    seasons: Mapping[float, int] | None = None,
    differences: Sequence[int] | None = None,
) -> Array:
    """Draw a series of length `n`: shape (n,), or (n, series).

    `params` uses the names of `Fit.summary()`. A level `mu` or an intercept that is left out is
    zero. Regressors need `n` rows; they, `seasons` and `differences` are as in `fit`.
    Differences are summed from zero.
    """
    require_size(n := require_count("n", n, 1))
    rng = np.random.default_rng(require_count("seed", seed, 0))
    if not hasattr(params, "keys"):
        raise InputError("params must map names to numbers, as in {'phi': 0.9, 'sigma': 0.2}.")
    params = dict(params)
    found = find_model(model, max(1, sum(str(key).startswith("sigma[") for key in params)))
    given = {"regressors": regressors, "volatility_regressors": volatility_regressors}
    blank = np.zeros(n)
    design = explain(found, blank, pd.DataFrame(blank), False, given, seasons, differences).design(
        found
    )
    zeros = found.levels + [INTERCEPT] * (INTERCEPT in design.names)
    found = with_coefficients(found, design.names)
    return draw_series(found, dict.fromkeys(zeros, 0.0) | params, design, rng)

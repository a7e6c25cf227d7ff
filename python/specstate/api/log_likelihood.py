"""`log_likelihood`: of a model's parameters, given a series."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from specstate.api.arguments import Table
from specstate.api.parameters import checked_parameters
from specstate.api.steps.problem import prepared_data, read
from specstate.api.steps.request import Request
from specstate.data.series.checks import check_density, check_support
from specstate.data.series.frames import values_of
from specstate.errors import InputError, warn
from specstate.methods.likelihood import likelihood_at
from specstate.models.law import Law
from specstate.models.model import Model
from specstate.models.process import as_draws
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator
from specstate.numerics.threads import serial_blas

_LARGEST_ERROR = 0.05


def log_likelihood(
    y: Table, model: str | Law, params: Mapping[str, float], **fit_options: Any
) -> float:
    """The log density of a series at given parameters, with any states integrated out.

    It is exact for a Gaussian model. For any other it is simulated, to a standard error of about
    0.01, and a warning gives any error over 0.05. The start of a level or a trend has a flat prior.

    Parameters
    ----------
    y, model
        As for `fit`. The density is that of the series as it is fitted: of the returns after
        ``prices=True``, and of the logarithms after ``log=True``.
    params : mapping
        The parameters, by their names in `Fit.summary`. A level ``mu`` or an intercept that is left
        out is zero.
    **fit_options
        Those of `fit` that describe the series and the model, and ``seed``.

    Returns
    -------
    float
        The logarithm, with all its constants.

    Examples
    --------
    >>> import specstate
    >>> params = {"mu": 1, "phi": 0.9, "sigma": 0.3}
    >>> y = specstate.simulate("poisson", 200, params)
    >>> wrong = specstate.log_likelihood(y, "poisson", params | {"phi": 0})
    >>> specstate.log_likelihood(y, "poisson", params) > wrong
    True
    """
    request, found, given = read(Request.checked(model, fit_options), y)
    if found.process.tracked:
        raise InputError(f"{found.name} is fitted in stages; judge it by a backtest's joint score.")
    found, data = prepared_data(request, found, given, y)
    frame = data.series.frame
    if frame.empty:
        raise InputError("The series has no values; give some.")
    check_support(frame, found)
    check_density(frame, found)
    values = values_of(frame)
    theta = _coordinates(found, checked_parameters(found, params))
    for caution in data.series.cautions + data.series.losses:
        warn(caution)
    if not data.design.differences:
        _warn_of_absent_levels(found, params, found.linearise(values, data.design.second))
    rng = generator(int(request.seed))
    with serial_blas():
        series = found.law.unround(values), data.design
        value, error = likelihood_at(found, *series, theta, rng, request.cores)
    if error > _LARGEST_ERROR:
        warn(f"The log likelihood has a standard error of {error:.2g}; try other seeds to see it.")
    return float(value)


def _coordinates(model: Model, params: Mapping[str, float]) -> Array:
    try:
        with np.errstate(all="ignore"):
            (theta,) = model.unconstrain(as_draws(params))
    except np.linalg.LinAlgError:
        theta = np.array(np.nan)
    if not np.isfinite(theta).all():
        raise InputError(
            "The parameters are not stationary and invertible, or their correlations are "
            "impossible; give ones that a fit could have."
        )
    return theta


def _warn_of_absent_levels(model: Model, params: Mapping[str, float], z: Array) -> None:
    """An ARMA's summary has no mu, so it is easily forgotten."""
    far = np.atleast_1d(np.abs(np.nanmean(z, axis=0)) > np.nanstd(z, axis=0))
    absent = [
        k for k, x in zip(model.levels, far) if x and k not in (*params.keys(), *model.hidden)
    ]
    if absent:
        warn(
            f"params has no {absent[0]}, so it was taken as zero, which is far from the series; "
            "give it. A fit that does not estimate it has it in diagnostics['fixed']."
        )

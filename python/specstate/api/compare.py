"""`compare`: fits of one series, ranked by their marginal likelihoods."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from specstate.api.fit_result import Fit
from specstate.errors import InputError, warn
from specstate.gaussian.levels import coefficient_prior
from specstate.gaussian.regression import RegressionLikelihood, regression_of
from specstate.keywords import suggesting
from specstate.methods.registry import METHODS
from specstate.models.design import INTERCEPT
from specstate.numerics.seeds import spread_evenly
from specstate.predict.fitted import Fitted
from specstate.sampling.weights import normalise

_EVIDENCE = "log_marginal_likelihood"
_AVERAGED = 32  # draws
_SAME = 1e-9  # of the series' sd


@suggesting
def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Rank fits of one series by their marginal likelihoods.

    Parameters
    ----------
    fits : sequence or mapping of Fit
        A mapping's keys name the rows, and otherwise the models do.

    Returns
    -------
    pandas.DataFrame
        A row for each fit, the best first: its ``log_marginal_likelihood``, the standard error of
        that, the ``difference`` from the best, and the model's ``probability`` if all were equally
        likely before.

    Examples
    --------
    >>> import specstate
    >>> prices = specstate.example("google")
    >>> fits = [specstate.fit(prices, name, prices=True) for name in ("sv", "sv-t")]
    >>> specstate.compare(fits).index[0]
    'sv-t'
    """
    named = _named(fits)
    first, *others = named
    for name in others:
        _require_same_data(first, named[first], name, named[name])
    rows = {name: _evidence(name, fitted) for name, fitted in named.items()}
    if any(map(_mean_is_given, named.values())):
        rows = {k: (value + _cost_of_mean(named[k]), se) for k, (value, se) in rows.items()}
    columns = [_EVIDENCE, f"{_EVIDENCE}_se"]
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="model"), columns)
    table["difference"] = table[_EVIDENCE] - table[_EVIDENCE].max()
    table["probability"] = normalise(table[_EVIDENCE].to_numpy())
    if doubtful := [name for name, fitted in named.items() if fitted.record.run.warnings]:
        message = f"Read the warnings of {', '.join(doubtful)} before you trust this ranking."
        warn(message)
    return table.sort_values(_EVIDENCE, ascending=False, kind="stable")


def _named(fits: Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fitted]:
    listed = list(fits.values() if isinstance(fits, Mapping) else fits) if np.iterable(fits) else []
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise InputError("compare takes a list of fits, or a mapping from names to fits.")
    if isinstance(fits, Mapping):
        return {str(name): fit._fitted for name, fit in fits.items()}
    seen: Counter[str] = Counter()
    named = {}
    for fitted in (fit._fitted for fit in listed):
        drift = ["varying"] * bool(fitted.model.process.varying)
        name = " + ".join([fitted.model.title, *fitted.explanatory.arguments, *drift])
        seen[name] += 1
        named[name + f" ({seen[name]})" * (seen[name] > 1)] = fitted
    return named


def _values(fitted: Fitted) -> np.ndarray:
    """With any removed mean put back, since a shift changes no density."""
    mean = fitted.removed_mean
    return fitted.record.data.to_numpy() + (0 if mean is None else mean)


def _require_same_data(name: str, fitted: Fitted, other_name: str, other: Fitted) -> None:
    if fitted.record.run.settings.log != other.record.run.settings.log:
        raise InputError(
            f"Only one of {name} and {other_name} was fitted to logarithms; compare them by a "
            "backtest, which is in the series' own units."
        )
    pairs = [(fitted.record.data.to_numpy(), other.record.data.to_numpy())]
    pairs.append((_values(fitted), _values(other)))
    tolerance = _SAME * np.nanstd(pairs[0][0])
    if not any(a.shape == b.shape and np.allclose(a, b, 0, tolerance, True) for a, b in pairs):
        raise InputError(
            f"{name} and {other_name} were fitted to different data; fit both to the same values."
        )
    if sorted(fitted.design.differences) != sorted(other.design.differences):
        raise InputError(
            f"{name} and {other_name} have different differences, so their likelihoods are of "
            "different data; compare them by a backtest."
        )
    if len({x.model.process.unit_roots > 1 for x in (fitted, other)}) > 1:
        raise InputError(
            f"Only one of {name} and {other_name} has a slope, whose diffuse start leaves its "
            "marginal likelihood with no scale; compare them by a backtest."
        )
    ours, theirs = (x.design.second if x.model.law.sees_second else () for x in (fitted, other))
    if not np.array_equal(np.asarray(ours), np.asarray(theirs)):
        raise InputError(
            f"{name} and {other_name} have not seen the same realised measure, so their "
            "likelihoods are of different data; compare their backtests, which score the returns."
        )
    if fitted.model.process.seasons != other.model.process.seasons:
        raise InputError(
            f"{name} and {other_name} have different moving seasons, whose flat priors add "
            "arbitrary constants; compare them by a backtest, or give both the same seasons and "
            "hold them still in one by prior={'sigma_season': 0}."
        )
    if len({x.record.run.diagnostics.get("differences_left_out", 0) for x in (fitted, other)}) > 1:
        raise InputError(
            f"{name} and {other_name} left out different differences around the gaps, so their "
            "likelihoods are of different data; use a stretch with fewer gaps, or a backtest."
        )
    if fitted.model.law.discrete != other.model.law.discrete:
        raise InputError(
            f"One of {name} and {other_name} gives counts a probability and the other a density, "
            "which do not compare; compare their backtests by their coverage."
        )


def _mean_is_given(fitted: Fitted) -> bool:
    """Whether it took the returns' mean from the data, and so paid nothing for it."""
    model = fitted.model
    demeaned = fitted.record.run.settings.prices and INTERCEPT not in model.coefficients
    return model.of_returns and demeaned


def _cost_of_mean(fitted: Fitted) -> float:
    """What a log marginal likelihood gains if its mean is given, by Savage and Dickey's ratio."""
    model = fitted.model
    names = [*model.levels, *model.coefficients]
    name = INTERCEPT if model.of_returns else names[0]
    if name not in names or name in model.hidden or fitted.design.differences:
        return 0.0
    y = fitted.record.data.to_numpy()
    at = names.index(name)
    mean, sd, flat = (x[at] for x in coefficient_prior(fitted.prior, model, y))
    if not sd:
        return 0.0
    basis = fitted.prior.basis(model, fitted.design, y)
    draws = np.linalg.solve(basis.matrix, [fitted.parameters[k] for k in names])[at]
    if not flat:
        return float(np.log(sd / draws.std()) + ((draws.mean() - mean) / sd) ** 2 / 2)
    # An integrated level has no draws, but is Gaussian given the dynamics.
    rows = spread_evenly(len(draws), _AVERAGED)
    theta = model.unconstrain({k: x[rows] for k, x in fitted.parameters.items()})
    data = regression_of(model, fitted.prior, y, basis.working(fitted.design))
    given = RegressionLikelihood(model, data, 1)(theta[:, 1 : 1 + len(model.dynamics)])
    return float(np.log(np.mean(sd / np.sqrt(given.covariance[:, 0, 0]))))


def _evidence(name: str, fitted: Fitted) -> tuple[float, float]:
    run = fitted.record.run
    if METHODS[run.method].whittle:
        raise InputError(
            f"{name} was fitted by {run.method}, whose Whittle likelihood cannot stand beside "
            "an exact one; fit it by exact or hessian."
        )
    if _EVIDENCE not in run.diagnostics:
        remedy = "fit it by exact or hessian"
        if run.method in ("exact", "hessian"):
            remedy = "its estimate was too unsure to keep, so leave this fit out or use a backtest"
        raise InputError(f"This fit of {name} has no marginal likelihood; {remedy}.")
    return run.diagnostics[_EVIDENCE], run.diagnostics[f"{_EVIDENCE}_se"]

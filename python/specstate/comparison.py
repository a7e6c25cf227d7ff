"""`compare`: fits of one series, ranked by their marginal likelihoods."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from specstate.errors import FitWarning, InputError
from specstate.methods.registry import METHODS
from specstate.predict.fitted import Fitted
from specstate.result import Fit
from specstate.sampling.weights import normalise

_EVIDENCE = "log_marginal_likelihood"
_SAME = 1e-9  # of the series' sd


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """A row a fit, the best first. A mapping's keys name the rows, and otherwise the models do.

    The columns are `log_marginal_likelihood`, its standard error `log_marginal_likelihood_se`, the
    `difference` from the best, and the model's `probability` if all were equally likely before.
    """
    named = _named(fits)
    first, *others = named
    for name in others:
        _require_same_data(first, named[first], name, named[name])
    rows = {name: _evidence(name, fitted) for name, fitted in named.items()}
    columns = [_EVIDENCE, f"{_EVIDENCE}_se"]
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="model"), columns)
    table["difference"] = table[_EVIDENCE] - table[_EVIDENCE].max()
    table["probability"] = normalise(table[_EVIDENCE].to_numpy())
    if doubtful := [name for name, fitted in named.items() if fitted.record.run.warnings]:
        message = f"Read the warnings of {', '.join(doubtful)} before you trust this ranking."
        warnings.warn(message, FitWarning, stacklevel=2)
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
        name = " + ".join([fitted.model.name, *fitted.explanatory.arguments])
        seen[name] += 1
        named[name + f" ({seen[name]})" * (seen[name] > 1)] = fitted
    return named


def _values(fitted: Fitted) -> np.ndarray:
    """With any removed mean put back, since a shift changes no density."""
    mean = fitted.removed_mean
    return fitted.record.data.to_numpy() + (0 if mean is None else mean)


def _require_same_data(name: str, fitted: Fitted, other_name: str, other: Fitted) -> None:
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


def _evidence(name: str, fitted: Fitted) -> tuple[float, float]:
    run = fitted.record.run
    if METHODS[run.method].whittle:
        raise InputError(
            f"{name} was fitted by {run.method}, whose Whittle likelihood cannot stand beside "
            "an exact one; fit it by exact or hessian."
        )
    if _EVIDENCE not in run.diagnostics:
        blocked = run.diagnostics.get("sampler") == "blocked"
        remedy = "use a shorter stretch, or a backtest" if blocked else "fit it by exact or hessian"
        raise InputError(f"This fit of {name} has no marginal likelihood; {remedy}.")
    return run.diagnostics[_EVIDENCE], run.diagnostics[f"{_EVIDENCE}_se"]

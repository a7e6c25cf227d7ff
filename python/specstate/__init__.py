"""Fast Bayesian inference for long time series. Only the names below are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from specstate.errors import FitError, FitWarning, InputError
from specstate.version import __version__ as __version__

if TYPE_CHECKING:
    from specstate.api.backtest import backtest
    from specstate.api.backtest_result import Backtest
    from specstate.api.compare import compare
    from specstate.api.example import example
    from specstate.api.fit import fit
    from specstate.api.fit_each import fit_each
    from specstate.api.fit_each_result import Fits
    from specstate.api.fit_result import Fit, load
    from specstate.api.impact import impact
    from specstate.api.impact_result import Impact
    from specstate.api.log_likelihood import log_likelihood
    from specstate.api.read_series import read_series
    from specstate.api.select import select
    from specstate.api.simulate import simulate
    from specstate.models.law import Law

__all__ = [
    "Backtest",
    "Fit",
    "FitError",
    "FitWarning",
    "Fits",
    "Impact",
    "InputError",
    "Law",
    "backtest",
    "compare",
    "example",
    "fit",
    "fit_each",
    "impact",
    "load",
    "log_likelihood",
    "read_series",
    "select",
    "simulate",
]

# Any other name is in the module of api/ that has its own name.
_HOMES = {
    "Backtest": "api.backtest_result",
    "Fit": "api.fit_result",
    "Fits": "api.fit_each_result",
    "Impact": "api.impact_result",
    "Law": "models.law",
    "load": "api.fit_result",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and `load` do not wait for Numba."""
    if name not in __all__:
        raise AttributeError(f"module 'specstate' has no attribute {name!r}")
    return getattr(import_module("specstate." + _HOMES.get(name, f"api.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

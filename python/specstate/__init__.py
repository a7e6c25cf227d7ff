"""Fast Bayesian inference for long time series. Only the names below are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from specstate.errors import FitError, FitWarning, InputError
from specstate.version import __version__ as __version__

if TYPE_CHECKING:
    from specstate.backtest_result import Backtest
    from specstate.backtesting import backtest
    from specstate.comparison import compare
    from specstate.examples import example
    from specstate.fit_call import fit
    from specstate.many import Fits, fit_each
    from specstate.reading.files import read_series
    from specstate.result import Fit, load
    from specstate.selection import select
    from specstate.simulation import simulate

__all__ = [
    "Backtest",
    "Fit",
    "FitError",
    "FitWarning",
    "Fits",
    "InputError",
    "backtest",
    "compare",
    "example",
    "fit",
    "fit_each",
    "load",
    "read_series",
    "select",
    "simulate",
]

_HOMES = {
    "Backtest": "backtest_result",
    "Fit": "result",
    "Fits": "many",
    "backtest": "backtesting",
    "compare": "comparison",
    "example": "examples",
    "fit": "fit_call",
    "fit_each": "many",
    "load": "result",
    "read_series": "reading.files",
    "select": "selection",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and `load` do not wait for Numba."""
    if name not in _HOMES:
        raise AttributeError(f"module 'specstate' has no attribute {name!r}")
    return getattr(import_module(f"specstate.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Fast Bayesian inference for long time series. Only the names below are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from specstate.version import __version__ as __version__

if TYPE_CHECKING:
    from specstate.backtesting import backtest
    from specstate.comparison import compare
    from specstate.many import fit_each
    from specstate.reading.files import read_series
    from specstate.result import Fit, fit, load
    from specstate.selection import select
    from specstate.simulation import simulate

__all__ = [
    "Fit",
    "backtest",
    "compare",
    "fit",
    "fit_each",
    "load",
    "read_series",
    "select",
    "simulate",
]

_HOMES = {
    "Fit": "result",
    "backtest": "backtesting",
    "compare": "comparison",
    "fit": "result",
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

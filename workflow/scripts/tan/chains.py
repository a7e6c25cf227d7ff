"""What the scripts on Tan's real series share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scripts.common.inefficiency import inefficiency, relative_error
from scripts.common.job import Measurement
from scripts.common.plots import Draws, legend, marginal, style
from scripts.common.runs import Run
from specstate.numerics.convergence import autocovariances
from specstate.report.drawing import BLUE, GREY, panels

NAMES = ("mu", "sigma", "phi")
_DRAWS = 20_000  # kept in each published run


def tabulate(
    label: str, draws: Draws, seconds: float, estimates: str, factors: str
) -> tuple[dict[str, Any], list[Measurement]]:
    """One chain's row, and its claims for the tables of estimates and of inefficiency factors."""
    row: dict[str, Any] = {"run": label}
    claims = [Measurement(estimates, f"{label}, seconds", seconds, None, "original", "A time.")]
    for name in NAMES:
        x = draws[name].ravel()
        both = math.sqrt(1 / len(x) + 1 / _DRAWS)
        squares = (x - x.mean()) ** 2
        factor = inefficiency(x**2 if name == "sigma" else x)
        row |= {name: f"{x.mean():.3f} ± {x.std():.3f}", f"inefficiency of {name}": round(factor)}
        errors = (
            x.std() * math.sqrt(inefficiency(x)) * both,
            squares.std() * math.sqrt(inefficiency(squares)) * both / (2 * x.std()),
            factor * math.hypot(relative_error(factor, len(x)), relative_error(factor, _DRAWS)),
        )
        note = f"From {len(x)} draws." * (len(x) != _DRAWS)
        claims += [
            Measurement(
                estimates, f"{label}, mean of {name}", x.mean(), errors[0], "original", note
            ),
            Measurement(estimates, f"{label}, sd of {name}", x.std(), errors[1], "original", note),
            Measurement(
                factors, f"{label}, inefficiency of {name}", factor, errors[2], "original", note
            ),
        ]
    return row | {"seconds": round(seconds, 1)}, claims


def mixing(fits: Mapping[str, Run], lags: int) -> Figure:
    """Traces of ASIS and BSR, then autocorrelations and densities of all samplers."""
    draws = {sampler: fit.draws for sampler, fit in fits.items()}
    figure, grid = panels(3, 3, 3.4, 2.1)
    for (trace, correlation, density), name in zip(grid.T, NAMES):
        for sampler, values in draws.items():
            gamma = autocovariances(values[name][0])[: lags + 1]
            correlation.plot(gamma / gamma[0], **style(sampler))
            if sampler in ("asis", "bsr"):
                trace.plot(values[name][0], linewidth=0.3, alpha=0.7, color=style(sampler)["color"])
        marginal(density, name, draws)
        trace.set(title=name, xlabel="draw")
        correlation.set(xlabel="lag")
    return legend(figure)


def volatility(fit: Run) -> Figure:
    """Absolute values, under the 5%, 50% and 95% quantiles of the volatility."""
    y = fit.data.iloc[:, 0]
    states = fit.group("states")
    low, middle, high = (np.exp(states[key] / 2) for key in ("q5", "q50", "q95"))
    figure, ((axes,),) = panels(1, 1, 9, 3)
    axes.vlines(y.index, 0, y.abs(), color=GREY, linewidth=0.5, label="|y|")
    axes.fill_between(
        y.index, low, high, color=BLUE, alpha=0.3, linewidth=0, label="5% to 95%", zorder=3
    )
    axes.plot(y.index, middle, color=BLUE, label="median volatility", zorder=4)
    return legend(figure)

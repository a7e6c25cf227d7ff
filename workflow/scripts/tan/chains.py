"""What the scripts on Tan's real series share."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scripts.common import measurements as material
from scripts.common.inefficiency import inefficiency, relative_error
from scripts.common.measurements import (
    Measurement,
    Spread,
    cut,
    experiment,
    finding,
    over_runs,
    unlike,
)
from scripts.common.plots import Draws, legend, marginal, panels, style
from scripts.common.published import published_values
from scripts.common.runs import Run, unconverged
from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, GREY
from specstate.sampling.convergence import autocovariances, ess_and_r_hat

NAMES = ("mu", "sigma", "phi")
_DRAWS = 20_000  # kept in each published run
_AS_SLOW = 2  # times the worst published factor, which is as much as such an estimate can be off
_TRACED = 5000
_SLOW_CHAIN = (
    "The error of two slow chains. BSR mixes well on the same posterior, "
    "and its mean is within the tolerance of the published one."
)


def _factor(name: str, x: Array) -> float:
    return inefficiency(x**2 if name == "sigma" else x)


def chain_doubt(draws: Draws, label: str, table: str) -> str:
    """A slow chain is not in doubt if the paper's was no longer, and mixed about as badly."""
    sizes, r_hats = zip(*(ess_and_r_hat(draws[name].reshape(1, -1)) for name in NAMES))
    size = draws["mu"].size
    published = published_values("tan")
    theirs = max(published.get((table, f"{label}, inefficiency of {x}"), 0) for x in NAMES)
    ours = max(_factor(name, draws[name].ravel()) for name in NAMES)
    if size >= _DRAWS and ours <= _AS_SLOW * theirs:
        return ""
    return unconverged(max(r_hats), min(sizes)) or cut(size, _DRAWS, "draws")


def factor_over_runs(name: str, x: Array) -> Spread:
    """Over stretches of the published length, since a rare excursion shows only in a longer one."""
    length = min(x.size, _DRAWS)
    stretches = x.ravel()[: x.size // length * length].reshape(-1, length)
    factors = [_factor(name, stretch) for stretch in stretches]
    return over_runs(factors, np.mean(factors) * relative_error(float(np.mean(factors)), length))


def tabulate(
    label: str, draws: Draws, seconds: float, estimates: str, factors: str
) -> tuple[dict[str, Any], list[Measurement]]:
    """One chain's row, and its claims for the tables of estimates and of inefficiency factors."""
    size = draws["mu"].size
    doubt = chain_doubt(draws, label, factors)
    note = f"From {size:,} draws; the paper has {_DRAWS:,}."
    row: dict[str, Any] = {"run": label}
    claims = [unlike(estimates, f"{label}, seconds", seconds, "original", "A time.")]

    def claim(
        item: str, what: str, value: float, error: float, margin: float = 0, share: float = 0
    ) -> None:
        theirs = error * math.sqrt(size / _DRAWS)
        parts = item, f"{label}, {what}", value, error, "original", note
        claims.append(Measurement(*parts, margin, share, theirs, doubt, size < _DRAWS))

    for name in NAMES:
        x = draws[name].ravel()
        sd = x.std() + 1e-300
        squares = (x - x.mean()) ** 2
        factor = factor_over_runs(name, x)
        row |= {name: f"{x.mean():.3f} ± {sd:.3f}", f"inefficiency of {name}": round(factor.mean)}
        error = sd * math.sqrt(inefficiency(x) / size)
        claim(estimates, f"mean of {name}", x.mean(), error, margin=material.MEAN_IN_SDS * sd)
        error = squares.std() * math.sqrt(inefficiency(squares) / size) / (2 * sd)
        claim(estimates, f"sd of {name}", sd, error, share=material.SD_SHARE)
        claim(factors, f"inefficiency of {name}", *factor[:2], share=material.MIXING_SHARE)
    return row | {"seconds": round(seconds, 1), "in doubt": bool(doubt)}, claims


def slow_chains(draws: Mapping[str, Draws], table: str) -> Iterator[Measurement]:
    """Where a slow sampler's mean misses the published one, try BSR's in its place."""
    for sampler, name in product(("ncp", "cp"), NAMES):
        settled = draws["bsr"][name].mean()
        yield experiment(table, f"{sampler}, mean of {name}", settled, _SLOW_CHAIN)


def beats_asis(series: str, draws: Mapping[str, Draws], table: str) -> Iterator[Measurement]:
    """Only BSR must be sound: an ASIS that has not converged is worse than it looks.

    A stuck chain's own error would excuse any figure, so it gets that of one that mixes like ASIS.
    """
    flaw = chain_doubt(draws["bsr"], f"{series}, bsr" if table == "table-7" else "bsr", table)
    doubt, fault = ("", flaw) if draws["bsr"]["mu"].size >= _DRAWS else (flaw, "")
    for name in ("sigma", "phi"):
        bsr, asis = (factor_over_runs(name, draws[sampler][name]) for sampler in ("bsr", "asis"))
        ratio = bsr.mean / asis.mean
        error = ratio * math.hypot(bsr.error / bsr.mean, asis.error / asis.mean)
        if fault:
            error = math.sqrt(2) * asis.error / asis.mean
        yield finding("beats-asis", f"{series}, {name}", ratio, error, "original", doubt, fault)


def mixing(fits: Mapping[str, Run], lags: int) -> Figure:
    """Traces of ASIS and of BSR, then autocorrelations and densities of all samplers."""
    draws = {sampler: fit.draws for sampler, fit in fits.items()}
    figure, grid = panels(4, 3, 3.4, 1.8)
    for (*traces, correlation, density), name in zip(grid.T, NAMES):
        for trace, sampler in zip(traces, ("asis", "bsr")):
            shown = draws[sampler][name][0, :_TRACED]
            trace.plot(shown, linewidth=0.3, color=style(sampler)["color"])
            trace.sharey(traces[0])
        for sampler, values in draws.items():
            gamma = autocovariances(values[name][0])[: lags + 1]
            correlation.plot(gamma / gamma[0], **style(sampler))
        marginal(density, name, draws)
        traces[0].set_title(name)
        traces[1].set_xlabel("draw")
        correlation.set_xlabel("lag")
    for axes, label in zip(grid[:, 0], ("ASIS", "BSR", "autocorrelation", "density")):
        axes.set_ylabel(label)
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

"""What the two subsampling studies share: labels, comparisons, and the papers' measure of cost."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.common.inefficiency import inefficiency
from scripts.common.measurements import Measurement, finding
from scripts.common.plots import legend, marginal, panels
from scripts.common.runs import LEAST_ESS, Run
from scripts.common.series import origin


def titled(name: str, examples: Mapping[str, Any]) -> str:
    return f"{name}, {examples[name]['model']} ({origin(examples[name])} data)"


def reference_name(fits: Mapping[str, Run]) -> str:
    """The full-data chain, or if that is only timed the same walk on the compressed sum.

    An example with neither gets its compressed chain. Unless that has `jumps: false`, it mixes
    better than the papers' walk, so relative times come out too low.
    """
    return next(name for name in ("full", "walk", "compressed") if name in fits)


def reference(fits: Mapping[str, Run]) -> Run:
    return fits[reference_name(fits)]


def standing(judged: Run, base: Run, published_draws: int | None) -> dict[str, str]:
    """A case's doubt and fault. A chain as long as the authors' has no excuse for not settling.

    Without `published_draws` both chains are our yardsticks, and neither is on trial.
    """
    if published_draws and judged.size >= published_draws:
        return {"doubt": base.doubt, "fault": judged.doubt}
    return {"doubt": base.doubt or judged.doubt}


def saving(key: str, case: str, fits: Mapping[str, Run], data: str, draws: int) -> Measurement:
    """The mean relative time of Taylor's control variates, which the authors gave these `draws`."""
    ratios = relative_times(fits, "taylor")
    error = ratios.std() / math.sqrt(len(ratios))
    flaws = standing(fits["taylor"], reference(fits), draws)
    return finding(key, case, ratios.mean(), error, data, **flaws)


def distance(
    key: str, case: str, fits: Mapping[str, Run], variant: str, data: str, draws: int | None
) -> Measurement:
    """The worst gap from the best full-data chain's means, in sds.

    A stuck chain's own error would excuse it, so it gets that of the poorest sound one.
    """
    whole = [fits[name] for name in ("full", "walk", "compressed", "nuts") if name in fits]
    base = max(whole, key=lambda fit: fit.summary()["ess_bulk"].min())
    theirs, ours = base.summary(), fits[variant].summary()
    gaps = abs(ours["mean"] - theirs["mean"]) / theirs["sd"]
    worth = np.fmax(ours["ess_bulk"], LEAST_ESS if fits[variant].stuck else 1)
    errors = np.sqrt(1 / worth + 1 / theirs["ess_bulk"])
    worst = gaps.idxmax()
    flaws = standing(fits[variant], base, draws)
    return finding(key, case, gaps[worst], errors[worst], data, **flaws)


def relative_times(fits: Mapping[str, Run], variant: str) -> pd.Series:
    """By parameter: inefficiency times density evaluations, for all the data over a subsample."""
    full = reference(fits)
    fit = fits[variant]
    options = fit.settings["options"]
    count = full.diagnostics["frequencies"]
    sweeps = options["coreset_steps"] if options["control_variate"] != "taylor" else 1
    set_up = sweeps * count / (options["warmup"] + fit.size)  # spread over the steps
    saving = count / (fit.diagnostics["terms_per_step"] + set_up)
    theirs = full.draws
    return pd.Series(
        {k: saving * inefficiency(theirs[k][0]) / inefficiency(x[0]) for k, x in fit.draws.items()}
    )


def accuracy(
    name: str, fits: Mapping[str, Run], examples: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """How far each fit lies from the full-data posterior, at its worst parameter."""
    base = reference(fits).summary()
    rows = []
    for variant, fit in fits.items():
        own = fit.summary()
        notes = fit.diagnostics
        rows.append(
            {
                "example": titled(name, examples),
                "fit": variant,
                "mean error, in sds": round(
                    (abs(own["mean"] - base["mean"]) / base["sd"]).max(), 2
                ),
                "sd error": round(abs(own["sd"] / base["sd"] - 1).max(), 2),
                "least ESS": round(own["ess_bulk"].min()),
                "estimator variance": notes.get("estimator_variance"),
                "stuck": fit.stuck,
                "converged": not fit.doubt,
                "warnings": len(notes["warnings"]),
            }
        )
    return rows


def densities(
    fits: Mapping[str, Run], names: Sequence[str], title: str, truth: Mapping[str, float]
) -> Figure:
    """The marginal posteriors under each of the papers' methods."""
    across = 4 if len(names) > 6 else 3
    figure, grid = panels(-(-len(names) // across), across, 10 / across, 1.9)
    for axes, name in zip(grid.flat, names):
        marginal(axes, name, published_draws(fits), truth.get(name))
        axes.set_title(name, fontsize=10)
    for axes in grid.flat[len(names) :]:
        axes.remove()
    figure.supxlabel(title, fontsize=10)
    return legend(figure)


def truth_of(example: Mapping[str, Any]) -> dict[str, float]:
    """The parameters that its series was simulated from, if it is fitted by that model."""
    data = example["data"]
    same = "path" not in data and data.get("model", example["model"]) == example["model"]
    return data.get("simulate", data.get("truth", {})) if same else {}


def published_fits(fits: Mapping[str, Run]) -> dict[str, Run]:
    """The reference and the papers' other methods, leaving out chains that are stuck.

    The reference goes under the name of what it is, which may be a chain on the compressed sum.
    """
    base = reference(fits)
    options = base.settings["options"]
    name = "compressed" if options["jumps"] is not False else "walk"
    name = name if options["compress"] else "full"
    others = {k: fits[k] for k in ("taylor", "coreset", "exact", "gaussian") if k in fits}
    usable = {k: x for k, x in others.items() if not x.stuck}
    return {name: base} | usable


def published_draws(fits: Mapping[str, Run]) -> dict[str, Any]:
    return {name: fit.draws for name, fit in published_fits(fits).items()}

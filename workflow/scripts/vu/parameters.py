"""What the scripts of the R-VGA study share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.common.plots import panels
from scripts.common.runs import Run
from specstate.numerics.arrays import Array
from specstate.report.drawing import GREY, RED
from specstate.sampling.convergence import ess_and_r_hat


class Chains(NamedTuple):
    """A sampler's runs as the authors made them. Draws have shape (runs, chains, draws).

    `steps` is the mean number of leapfrog steps a draw of centred states.
    """

    draws: dict[str, Array]
    seconds_a_draw: float
    timed: bool
    engine: str
    steps: float

    @property
    def size(self) -> int:
        return next(iter(self.draws.values()))[0].size


def load_chains(paths: Sequence[Path], name: str, example: Mapping[str, Any]) -> dict[str, Chains]:
    """Under the paper's names, in which HMC-exact is the centred form."""
    found = {}
    for variant, options in example["fits"].items():
        own = [x for x in paths if x.parent.name == name and x.name.startswith(f"{variant}.")]
        if own:
            pieces = [dict(np.load(path)) for path in own]
            seconds = np.nanmax([piece.pop("seconds_a_draw") for piece in pieces])
            (engine,) = {str(piece.pop("engine")) for piece in pieces}
            steps = np.concatenate([piece.pop("steps") for piece in pieces]).mean()
            draws = {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}
            sampler = "hmc-exact" if variant == "hmc-centred" else variant
            found[sampler] = Chains(draws, seconds, options.get("timed", False), engine, steps)
    return found


def as_published(values: Mapping[str, Any]) -> dict[str, Any]:
    """The paper's parameters: no level, and for two series the innovations' covariance matrix."""
    if "rho[2,1]" not in values:
        return {name: x for name, x in values.items() if name != "mu"}
    first = values["sigma[1]"]
    second = values["sigma[2]"]
    return {
        "phi[1]": values["phi[1]"],
        "phi[2]": values["phi[2]"],
        "Sigma[1,1]": first**2,
        "Sigma[2,1]": values["rho[2,1]"] * first * second,
        "Sigma[2,2]": second**2,
    }


def truth_of(example: Mapping[str, Any]) -> dict[str, float]:
    return as_published(example["data"].get("simulate", {}))


def draws_of(fit: Run) -> dict[str, Any]:
    return as_published(fit.draws)


def moments(fit: Run) -> pd.DataFrame:
    """A row a parameter: its mean and sd, and the effective number of draws behind them."""
    rows = [
        (name, x.mean(), x.std(ddof=1), ess_and_r_hat(x)[0] if fit.markov else x.size)
        for name, x in draws_of(fit).items()
    ]
    return pd.DataFrame(rows, columns=["parameter", "mean", "sd", "ess"])


def trajectory(fit: Run, truth: Mapping[str, float]) -> Figure:
    """The variational mean after each update."""
    group = fit.group("trajectory")
    paths = as_published({name: x for name, x in group.items() if name in fit.draws})
    figure, grid = panels(1, len(paths), max(2.4, 7.5 / len(paths)))
    for axes, (name, path) in zip(grid[0], paths.items()):
        axes.plot(np.arange(len(path)), path, color=RED)
        axes.axvline(fit.diagnostics["cutoff"], color=GREY, linewidth=1)
        axes.set(title=name, xlabel="update")
        if name in truth:
            axes.axhline(truth[name], color="black", linestyle="--", linewidth=1)
    return figure

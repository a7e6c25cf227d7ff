"""The summary table, and the warnings that follow from it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from specstate.methods.problem import Outcome
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import ess_and_r_hat
from specstate.sampling.newton import Mode, missed_share

COLUMNS = ["mean", "sd", "q2.5", "q50", "q97.5", "ess_bulk", "r_hat"]
LEVELS = (0.025, 0.5, 0.975)
HIGHEST_R_HAT = 1.01  # these two as Vehtari et al. (2021) advise
LEAST_ESS = 400
_HOPELESS = 1e-3  # effective draws a draw, at which hundreds would take all day
_LEAST_ACCEPTANCE = 0.03  # an eighth of what a well-scaled walk has
_MOST_MISSED = 0.05  # of the mass
_LONGEST_STAY = 300  # steps, or a hundredth of the chain


def _table(rows: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"), COLUMNS)


def summarise_draws(draws: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each parameter's draws, (chains, draws)."""
    return _table(
        {
            name: [x.mean(), x.std(ddof=1), *np.quantile(x, LEVELS), *ess_and_r_hat(x)]
            for name, x in draws.items()
        }
    )


def summarise_estimate(
    model: Model, estimate: Array, covariance: Array, draws: Mapping[str, Array]
) -> pd.DataFrame:
    """Estimates, their standard errors by the delta method, and quantiles of the draws."""
    widths = np.sqrt(np.diag(covariance))
    steps = np.diag(np.where(widths > 0, 1e-4 * widths, 1))
    centre, up, down = (model.constrain(estimate + offset) for offset in (0, steps, -steps))
    rows = {}
    for name, x in draws.items():
        slope = (up[name] - down[name]) / (2 * np.diag(steps))
        low, high = np.quantile(x, (LEVELS[0], LEVELS[-1]))
        value = float(centre[name])
        error = np.sqrt(slope @ covariance @ slope)
        rows[name] = [value, error, low, value, high, np.nan, np.nan]
    return _table(rows)


def mixing_symptoms(summary: pd.DataFrame) -> list[str]:
    """What R-hat and the effective sample sizes say against Markov chains."""
    r_hat = summary["r_hat"]
    ess = summary["ess_bulk"]
    symptoms = []
    if r_hat.max() > HIGHEST_R_HAT:
        symptoms.append(
            f"R-hat is {r_hat.max():.3f} for {r_hat.idxmax()}, above 1.01, "
            "so the chains have not converged"
        )
    if ess.min() < LEAST_ESS:
        symptoms.append(
            f"The effective sample size (ESS) is {ess.min():.0f} for {ess.idxmin()}, under 400, "
            "so its summary is imprecise"
        )
    return symptoms


def remedy(summary: pd.DataFrame, total: int, explained: bool) -> str:
    """What would help a fit with such symptoms. If they are `explained`, another warning says."""
    if explained:
        return "a longer run will not mend that, so see the other warnings"
    if summary["ess_bulk"].min() < _HOPELESS * total:
        return "the chains hardly move, so try another method or a simpler model"
    return "raise draws"


def warn_of_missed_modes(outcome: Outcome, modes: list[Mode], draws: Array, remedy: str) -> None:
    """For chains that start at the best mode. `draws` are in the modes' own coordinates."""
    if (share := missed_share(modes, draws.reshape(-1, draws.shape[-1]))) > _MOST_MISSED:
        outcome.warn(
            "stuck",
            f"The chains never visit a rival mode that holds roughly {share:.0%} of the posterior, "
            f"so the intervals are too narrow; {remedy}.",
        )


def walk_outcome(theta: Array, remedy: str) -> Outcome:
    """Draws of a random walk, with its acceptance rate and a warning if it is stuck."""
    moved = np.asarray(np.diff(theta, axis=1).any(axis=2))
    stay = max(np.diff(np.flatnonzero(np.r_[True, chain, True])).max() for chain in moved)
    outcome = Outcome(theta, {"acceptance": moved.mean(), "longest_stay": stay})
    if moved.mean() < _LEAST_ACCEPTANCE or stay > max(_LONGEST_STAY, theta.shape[1] / 100):
        outcome.warn(
            "stuck",
            f"A chain is stuck: {moved.mean():.1%} of steps were accepted, and one value was held "
            f"for {stay} steps; {remedy}.",
        )
    return outcome

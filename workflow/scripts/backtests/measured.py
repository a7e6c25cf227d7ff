"""Forecasts of returns that come with a measure of their variance: ours, and the rivals'."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from arch.univariate import SkewStudent

import specstate
from scripts.backtests.ranged import HAR, HORIZON, RANGED, Block, garch_block, har_block
from scripts.backtests.rivals import PERCENT, RIVALS
from specstate.api.steps import carry_out
from specstate.api.steps.request import Request
from specstate.data.series.measures import checked_measure, measure_of
from specstate.models.design import Design
from specstate.predict.filters import filter_after
from specstate.predict.fitted import Fitted

TAILS = (0.01, 0.025)
PLAIN = [name for name in RIVALS if name.endswith("skewt")]
_FUTURES = 300


def _arch_block(name: str, y: np.ndarray, cut: int) -> Block:
    fit = arch_model(y, mean="zero", **RIVALS[name]).fit(last_obs=cut, disp="off")
    simulated: dict[str, Any] = {"method": "bootstrap", "simulations": _FUTURES}
    variances = fit.forecast(
        horizon=HORIZON, start=cut - 1, random_state=np.random.RandomState(cut), **simulated
    ).variance.to_numpy()[:-1]
    return Block(np.sqrt(variances[:, 0]), variances.sum(axis=1), fit.params.to_numpy()[-2:])


def _rival(name: str) -> Callable[[np.ndarray, np.ndarray, int], Block]:
    if name in RANGED:
        return lambda y, measure, cut: garch_block(RANGED[name], y, measure, cut)
    return har_block if name == HAR else lambda y, measure, cut: _arch_block(name, y, cut)


def rival_table(
    name: str, y: pd.Series, realised: pd.DataFrame, start: int, refit: int
) -> pd.DataFrame:
    """It sees the same measure as we do, and is refitted on the same days."""
    errors = SkewStudent()
    scaled = PERCENT * y.to_numpy()
    measure = measure_of(checked_measure(realised))
    measure *= np.mean(scaled[:start] ** 2) / measure[:start][measure[:start] > 0].mean()
    blocks = []
    for cut in range(start, len(y), refit):
        sds, totals, shape = _rival(name)(scaled[: cut + refit], measure[: cut + refit], cut)
        later = scaled[cut : cut + refit]
        table = {
            "log_score": errors.loglikelihood(shape, later, sds**2, True) + np.log(PERCENT),
            "pit": errors.cdf(later / sds, shape),
            **{f"var_{level}": errors.ppf(level, shape) * sds / PERCENT for level in TAILS},
            "variance_1": (sds / PERCENT) ** 2,
            f"variance_{HORIZON}": totals / PERCENT**2,
        }
        blocks.append(pd.DataFrame(table, y.index[cut : cut + refit]))
    return pd.concat(blocks).assign(observed=y)


def our_table(
    y: pd.Series, realised: pd.DataFrame | None, start: int, refit: int, **options: Any
) -> pd.DataFrame:
    """A backtest of sv-skew, with its variances once every `HORIZON` days, and daily for one."""
    options |= {"calendar": "rows", "realised": realised}
    table = specstate.backtest(y, "sv-skew", start, refit, levels=TAILS, **options).table
    measure = None if realised is None else measure_of(checked_measure(realised))
    request = Request.checked("sv-skew", options)
    design = Design.empty(len(y))._replace(second=measure)
    for cut in range(start, len(y), refit):
        running = filter_after(Fitted(carry_out(request, y[:cut])), "backtest")
        for row in range(cut, min(cut + refit, len(y))):
            if (row - start) % HORIZON == 0:
                (ahead,) = running.ahead(Design.empty(HORIZON))
                table.loc[y.index[row], f"variance_{HORIZON}"] = np.sum(ahead.values.sd() ** 2)
            (today,) = running.through(y.to_numpy()[row, None, None], design.rows(slice(row, None)))
            table.loc[y.index[row], "variance_1"] = today.sd()[0] ** 2
    return table


def all_tables(
    y: pd.Series, realised: pd.DataFrame, start: int, refit: int, **options: Any
) -> pd.DataFrame:
    """By model and date. `realised` has bars or variances, on the rows of y."""
    tables = {name: rival_table(name, y, realised, start, refit) for name in (*PLAIN, *RANGED, HAR)}
    tables["sv-skew"] = our_table(y, None, start, refit, **options)
    tables["sv-skew-realised"] = our_table(y, realised, start, refit, **options)
    return pd.concat(tables, names=["model", "date"])


def daily_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Of one model, with higher better: the log score, and minus the quantile and QLIKE losses."""
    y = table["observed"]
    scores = {"log score": table["log_score"]}
    for level in TAILS:
        misses = y - table[f"var_{level}"]
        scores[f"{level:.1%} tail"] = -misses * (level - (misses < 0)) / y.std() / level
    for steps in (1, HORIZON):
        squares = (y**2).rolling(steps).sum().shift(1 - steps)
        variance = table[f"variance_{steps}"]
        scores[f"{steps}-day variance"] = -(np.log(variance) + squares / variance)[::steps]
    return pd.DataFrame(scores)


def gains(tables: pd.DataFrame) -> list[dict[str, Any]]:
    """Of our two fits over the best of each kind of rival, which is chosen anew for each score."""
    scores = {name: daily_scores(tables.loc[name]) for name in tables.index.unique("model")}
    means = pd.DataFrame({name: x.mean() for name, x in scores.items()})
    contests = [("sv-skew", "without", PLAIN), ("sv-skew-realised", "without", PLAIN)]
    contests += [("sv-skew-realised", "with", list(RANGED)), ("sv-skew-realised", "HAR", [HAR])]
    rows = []
    for ours, kind, rivals in contests:
        best = means[rivals].idxmax(axis=1)
        row: dict[str, Any] = {
            "model": ours,
            "rivals": kind,
            "best in log score": best["log score"],
        }
        for score, rival in best.items():
            gain = (scores[ours][score] - scores[rival][score]).dropna()
            row |= {score: round(gain.mean(), 5), f"{score}'s error": round(gain.sem(), 5)}
        violations = {f"violations at {x}": (tables.loc[ours, "pit"] < x).mean() for x in TAILS}
        rows.append(row | violations)
    return rows

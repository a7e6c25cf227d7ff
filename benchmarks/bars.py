"""What to make of a day's bar: the forecasts of each design, those of the rivals, and the time.

Each series' last 4,000 days are fitted on their first half, and scored on the second. The design
was chosen on the first five series. Name parts to run only those.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import specstate
from harness import data_file, race, run_parts, show, with_workflow
from specstate.data.series.bars import FIELDS, as_bars
from specstate.data.series.measures import measure_of

with_workflow()
from scripts.backtests.measured import PLAIN, rival_table  # noqa: E402
from scripts.backtests.ranged import RANGED  # noqa: E402

_CHOSEN_ON = ["SPX", "AAPL", "DAX", "EURUSD", "ENI"]
_REPORTED_ON = ["N225", "IBM", "BTC", "XAUUSD", "WTI", "GOOG"]
_DAYS = 4000
_USUAL_SHAPE = 5  # of the range's measure, which weighs it against the night's


def _table(name: str) -> pd.DataFrame:
    if name == "GOOG":
        return pd.DataFrame(specstate.example("google-bars"))
    every = pd.read_csv(data_file("ohlc_daily.csv.gz"), index_col="date", parse_dates=True)
    table = every[every["symbol"] == name].drop(columns="symbol")
    return table[table["close"] > 0]


def _series(name: str) -> tuple[pd.Series, pd.DataFrame]:
    price, bars = as_bars(_table(name))
    return np.log(price.iloc[:, 0]).diff()[1:][-_DAYS:], bars[1:][-_DAYS:]


def _designs(y: pd.Series, bars: pd.DataFrame, cut: int) -> dict[str, dict[str, Any]]:
    """A night that has its own share of the variance tells, beyond the day's whole return, as much
    as one more normal value would. So a separate overnight part is one more term of the measure.
    """
    measure = pd.Series(measure_of(bars), y.index).replace(0, np.nan)
    first, high, low, last = (np.log(bars[field].where(measure > 0)) for field in FIELDS)
    night = y - (last - first)
    share = np.clip((night * y)[:cut].mean() / (y**2)[:cut].mean(), 0.01, 0.99)
    beyond = (night - share * y) ** 2
    weight = (measure[:cut] ** 0.5).mean() ** 2 / (beyond[:cut] ** 0.5).mean() ** 2 / (np.pi / 2)
    return {
        "Garman-Klass": {"realised": measure},
        "no measure": {},
        "Parkinson": {"realised": (high - low) ** 2},
        "night added": {"realised": measure + night**2},
        "night apart": {"realised": measure + weight * beyond / (2 * _USUAL_SHAPE)},
        "slow and fast": {"realised": measure, "state": "level + arma(1,0)"},
    }


def _score(y: pd.Series, cut: int, **options: Any) -> float:
    tested = specstate.backtest(y, "sv-skew", cut, len(y), calendar="rows", draws=250, **options)
    return float(tested.table["log_score"].mean())


def designs() -> None:
    """Mean log scores less the first design's, in thousandths."""
    rows = []
    for name in _CHOSEN_ON + _REPORTED_ON:
        y, bars = _series(name)
        cut = len(y) // 2
        scores = pd.Series({k: _score(y, cut, **x) for k, x in _designs(y, bars, cut).items()})
        rows.append({"series": name} | dict(1000 * (scores[1:] - scores.iloc[0])))
    show(rows)


def rivals() -> None:
    """Our mean log score less that of the best rival of each kind, in thousandths."""
    rows = []
    for name in _CHOSEN_ON + _REPORTED_ON:
        y, bars = _series(name)
        cut = len(y) // 2
        ours = _score(y, cut, realised=bars)
        gains = {
            kind: ours - max(rival_table(x, y, bars, cut, cut)["log_score"].mean() for x in names)
            for kind, names in (("without the range", PLAIN), ("with it", RANGED))
        }
        rows.append({"series": name} | {kind: 1000 * gain for kind, gain in gains.items()})
    show(rows)


def speed() -> None:
    rows = []
    for name in ("SPX", "AAPL", "N225"):
        table = _table(name)[-5001:]
        close = as_bars(table)[0]
        fit = partial(specstate.fit, prices=True, threads=1)
        times = race(
            {"bars": partial(fit, table, "sv-skew"), "closes": partial(fit, close, "sv-tl")}
        )
        rows.append({"series": name} | times | {"ratio": times["bars"] / times["closes"]})
    show(rows)


if __name__ == "__main__":
    run_parts(designs, rivals, speed)

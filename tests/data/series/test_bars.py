"""Tables of open, high, low and close, as their sources write them, with their faults."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import InputError
from specstate.api.steps.problem import pose
from specstate.api.steps.request import Request
from specstate.cli import main
from specstate.data.series.bars import bar_columns
from support.helpers import assert_same_posterior, real_data

BARS = specstate.example("google-bars")[-300:]
PLAIN = BARS.drop(columns="Adj Close")


def data_of(table, **options):
    return pose(Request.checked("sv-skew", {"prices": True} | options), table).data


def garman_klass(bars):
    spread, body = np.log(bars["High"] / bars["Low"]), np.log(bars["Close"] / bars["Open"])
    return (spread**2 / 2 - (np.log(4) - 1) * body**2).to_numpy()[1:]


EXPORTS = {
    "yahoo": BARS,
    "yfinance": pd.concat({"GOOG": BARS}, axis=1).swaplevel(axis=1),
    "stooq": PLAIN.set_axis(["<OPEN>", "<HIGH>", "<LOW>", "<CLOSE>", "<VOL>"], axis=1),
    "stooq.pl": PLAIN.set_axis(
        ["Otwarcie", "Najwyzszy", "Najnizszy", "Zamkniecie", "Wolumen"], axis=1
    ),
    "nasdaq": PLAIN.rename(columns={"Close": "Close/Last"})[::-1],
    "investing": PLAIN.rename(columns={"Close": "Price"}),
    "numbered": PLAIN.set_axis(["1. open", "2. high", "3. low", "4. close", "5. volume"], axis=1),
    "letters": PLAIN.set_axis(list("ohlcv"), axis=1),
    "column of dates": BARS.rename(columns=str.lower).reset_index().assign(symbol="GOOG"),
    "no dates": BARS.reset_index(drop=True),
}


@pytest.mark.parametrize("source", EXPORTS)
def test_each_export_gives_the_returns_and_the_measure(source):
    data = data_of(EXPORTS[source])
    returns = np.diff(np.log(BARS["Close"]))
    assert_allclose(data.series.frame.iloc[:, 0], returns - returns.mean())
    used = data.design.second > 0
    assert used.mean() > 0.98
    assert_allclose(data.design.second[used], garman_klass(BARS)[used])


def spoilt():
    """With a split that only the adjusted close allows for, and one fault a day."""
    bars = BARS.copy()
    bars.iloc[:100, :4] *= 2
    bars.iloc[120, :3] = bars["Close"].iloc[120]
    bars.iloc[140, 1] = 0.9 * bars["Low"].iloc[140]
    bars.iloc[160, 2] = -3
    bars.iloc[180, 2] /= 100
    bars.iloc[200, 0] = bars["Close"].iloc[199]
    bars.iloc[220, 1] = np.nan
    return bars


def test_faulty_days_lose_their_measure_and_are_counted():
    clean, data = data_of(BARS), data_of(spoilt())
    lost = np.flatnonzero((data.design.second == 0) & (clean.design.second > 0))
    assert list(lost + 1) == [100, 120, 140, 160, 180, 200, 220]
    assert data.series.frame.equals(clean.series.frame)
    for words in (
        "1 with a price missing",
        "1 without a range",
        "2 with an impossible",
        "2 with a split",
    ):
        assert words in data.notes[-1]


def test_a_market_that_never_closes_has_no_stale_opens():
    bars = PLAIN.assign(Open=PLAIN["Close"].shift().bfill())
    bars = bars.assign(
        High=bars[["Open", "High"]].max(axis=1), Low=bars[["Open", "Low"]].min(axis=1)
    )
    assert data_of(bars).design.second.all()


def test_bars_without_ranges_are_fitted_by_their_closes():
    flat = pd.DataFrame(dict.fromkeys(("open", "high", "low", "close"), BARS["Close"]))
    assert "too few ranges" in data_of(flat).notes[-1]
    with pytest.raises(InputError, match="Only 0 of the returns"):
        data_of(flat, realised="range")
    with pytest.raises(InputError, match="needs columns called open"):
        data_of(BARS[["Close"]], realised="range")


def test_bars_go_through_a_saved_fit_an_update_and_the_command(tmp_path):
    BARS.to_csv(tmp_path / "bars.csv")
    file, first, then = (str(tmp_path / x) for x in ("bars.csv", "first", "then"))
    assert (
        main(["fit", file, "--prices", "--model", "sv-skew", "--end", "2008-10-10", "--out", first])
        == 0
    )
    assert main(["update", first, file, "--start", "2008-10-11", "--out", then]) == 0
    whole = specstate.fit(BARS, "sv-skew", prices=True)
    by_rows = specstate.load(first).update(BARS.iloc[-2]).update(BARS[-1:])
    for fit in (specstate.load(then), by_rows):
        assert_same_posterior(fit.summary(), whole.summary())
        assert fit.diagnostics["notes"][-1] == whole.diagnostics["notes"][-1]


def test_fit_each_takes_each_assets_bars_if_it_is_told(tmp_path):
    assets = {"A": BARS, "B": BARS[50:] ** 1.5}
    wide = pd.concat(assets, axis=1).swaplevel(axis=1)
    long = pd.concat(assets, names=["ticker"]).reset_index()
    options = {"prices": True, "realised": "range", "draws": 50, "threads": 1}
    alone = specstate.fit(assets["B"], "sv-skew", **options).summary()
    for table in (wide, long):
        fits = specstate.fit_each(table, "sv-skew", **options)
        assert list(fits) == ["A", "B"]
        assert_allclose(fits["B"].summary()["mean"], alone["mean"], 1e-6)
    with pytest.raises(InputError, match="bars of A, B"):
        specstate.fit(wide, "sv-skew", prices=True)
    long.to_csv(tmp_path / "long.csv", index=False)
    flags = f"--prices --model sv-skew --realised range --draws 50 --out {tmp_path}/each"
    assert main(f"fit-each {tmp_path}/long.csv {flags}".split()) == 0
    assert set(pd.read_csv(tmp_path / "each/summary.csv").iloc[:, 0]) == {"A", "B"}


@pytest.mark.parametrize("layout", ["{0} {1}", "{1} {0}"])
def test_a_ticker_may_have_a_fields_name(layout):
    fields, tickers = ["Open", "High", "Low", "Close"], ["AAPL", "LOW", "OPEN"]
    found = bar_columns(layout.format(field, ticker) for field in fields for ticker in tickers)
    for ticker in tickers:
        assert found[ticker] == {field.lower(): layout.format(field, ticker) for field in fields}
    assert len(found) == 3


def test_a_slow_and_a_fast_state_survive_a_search_that_goes_astray():
    every = pd.read_csv(real_data("ohlc_daily.csv.gz"), index_col="date", parse_dates=True)
    bars = every[every["symbol"] == "ENI"].drop(columns="symbol")[-4001:-2000]
    returns = np.log(bars["adj_close"].fillna(bars["close"])).diff()[1:]
    options = {"state": "level + arma(1,0)", "calendar": "rows", "draws": 100}
    fit = specstate.fit(returns, "sv-skew", realised=bars[1:], **options)
    assert 0.7 < fit.summary()["mean"]["ar[1]"] < 0.95

"""Each series of a table keeps its own open days, whatever stands beside it."""

import warnings

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import FitWarning
from specstate.api.steps.problem import pose
from specstate.api.steps.request import Request
from support.series import correlated_prices, prices_on

FIRST, LAST = "2022-01-03", "2023-12-15"  # a Monday and a Friday
HALF = {"A": 0.5, "B": 0.5}
QUICK = {"prices": True, "draws": 200}


def open_days(market, first=FIRST, last=LAST):
    closed = list(holidays.financial_holidays(market, years=range(2021, 2025)))
    return pd.bdate_range(first, last, freq="C", holidays=closed)


def some(dates, rng, share):
    return dates[rng.random(len(dates)) < share]


OTHER_CALENDARS = {
    "every day": lambda rng: pd.date_range(FIRST, LAST),
    "most days": lambda rng: some(pd.date_range("2021-11-01", "2024-01-31"), rng, 0.9),
    "other holidays": lambda rng: open_days("XLON"),
    "random holidays": lambda rng: some(pd.bdate_range(FIRST, LAST), rng, 0.9),
    "gulf": lambda rng: pd.bdate_range(FIRST, LAST, freq="C", weekmask="Sun Mon Tue Wed Thu"),
    "six days": lambda rng: pd.bdate_range(FIRST, LAST, freq="C", weekmask="1111110"),
    "new": lambda rng: pd.date_range(end=LAST, periods=rng.integers(1, 60)),
    "ended": lambda rng: pd.date_range(FIRST, periods=rng.integers(1, 300)),
    "weekly": lambda rng: pd.date_range(FIRST, LAST, freq="W-SUN"),
    "monthly": lambda rng: pd.date_range(FIRST, LAST, freq="MS"),
    "hourly": lambda rng: pd.date_range("2023-11-01", LAST, freq="h"),
}


def posed(table, prices=True):
    return pose(Request("fsv(1)", prices=prices), table).data.series


@pytest.mark.parametrize("other", OTHER_CALENDARS)
@pytest.mark.parametrize("held", ["one market", "two markets", "coins"])
def test_an_unheld_column_leaves_the_returns_of_the_held_as_they_were(held, other):
    calendars = {
        "one market": [open_days("XNYS")] * 2,
        "two markets": [open_days("XNYS"), open_days("XJPX")],
        "coins": [pd.date_range(FIRST, LAST)] * 2,
    }[held]
    for seed in range(3):
        rng = np.random.default_rng(seed)
        columns = {name: prices_on(x, rng.integers(99)) for name, x in zip("AB", calendars)}
        unheld = prices_on(OTHER_CALENDARS[other](rng), rng.integers(99))
        beside = {"X": unheld} | columns if seed % 2 else columns | {"X": unheld}
        for tables in (columns, beside):
            series = posed(pd.concat(tables, axis=1, sort=True)).frame
            for name, prices in columns.items():
                returns = np.log(prices).diff().dropna()
                assert series[name].dropna().index.equals(returns.index), seed
                assert_allclose(series[name].dropna(), returns - returns.mean(), atol=1e-14)


@pytest.fixture(scope="module")
def shares():
    return correlated_prices(open_days("XNYS"))


@pytest.fixture(scope="module")
def mixed(shares):
    return shares.join(prices_on(pd.date_range(FIRST, LAST)).rename("COIN"), how="outer")


@pytest.fixture(scope="module")
def fits(shares, mixed):
    return [specstate.fit(y, "fsv(1)", **QUICK) for y in (shares, mixed)]


@pytest.mark.parametrize("filling", ["forward", "zero", "code", "returns"])
def test_closed_days_may_be_filled_in(shares, mixed, filling):
    table = {
        "forward": mixed.ffill(),
        "zero": mixed.fillna(0),
        "code": mixed.fillna(-999),
        "returns": np.log(mixed.ffill()).diff(),
    }[filling]
    found = posed(table, prices=filling != "returns")
    returns = np.log(shares).diff().dropna()
    assert_allclose(found.frame[list("ABC")].dropna() + found.mean[:3], returns, atol=1e-14)


def test_bars_of_a_share_keep_their_sessions_beside_a_coin():
    hours = pd.date_range("2024-01-08", periods=24 * 28, freq="h")
    trading = hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour <= 16)]
    shares = correlated_prices(trading)
    beside = posed(shares.join(prices_on(hours), how="outer")).frame
    assert_allclose(beside[list("ABC")].dropna(), posed(shares).frame)
    assert beside["Close"].count() == len(hours) - 1


def test_a_closed_day_adds_no_variance(fits, tmp_path):
    fits[1].save(tmp_path)
    alone, beside = fits[0], specstate.load(tmp_path)
    assert beside.diagnostics["gaps"] == 0
    ahead = beside.forecast(14)  # to Friday the 29th, past Christmas
    open_ahead = ahead.index[ahead["A", "sd"] > 0]
    assert list(open_ahead) == list(alone.forecast(9).index) and (ahead["COIN", "sd"] > 0).all()
    assert (ahead["A"].drop(open_ahead)[["q2.5", "q97.5"]] == 0).all(axis=None)
    variances = np.diag(beside.covariance(14))
    assert_allclose(variances, (ahead.xs("sd", axis=1, level=1) ** 2).sum(), rtol=0.02)
    assert_allclose(variances[:3], np.diag(alone.covariance(9)), rtol=0.15)
    for steps, own_steps, words in ((14, 9, "closed on 5 of those 14"), (1, 1, "to 2023-12-18")):
        with pytest.warns(FitWarning, match=words):
            risk = beside.risk(steps, weights=HALF)
        assert_allclose(risk, alone.risk(own_steps, weights=HALF), rtol=0.1)


def test_a_day_on_which_every_market_is_closed_is_no_step():
    columns = {
        code: prices_on(open_days(code), len(code) + k) for k, code in enumerate(["XNYS", "XLON"])
    }
    ahead = specstate.fit(pd.concat(columns, axis=1, sort=True), "fsv(1)", **QUICK).forecast(7)
    assert list(ahead.index.day[-2:]) == [26, 27]
    assert list(ahead.xs("sd", axis=1, level=1).loc["2023-12-26"] > 0) == [True, False]


@pytest.mark.parametrize("horizon", [1, 7])
def test_a_backtests_target_needs_prices_only_at_its_ends(mixed, horizon):
    table = mixed.copy()
    table.loc["2023-11-08", "COIN"] = np.nan
    weights = {"A": 0.7, "COIN": 0.3}
    tested = specstate.backtest(table, "fsv(1)", -60, horizon=horizon, weights=weights, **QUICK)
    latest = table.assign(A=table["A"].ffill())[list(weights)]
    expected = ((latest / latest.shift(horizon) - 1) @ pd.Series(weights))[-61 + horizon :].dropna()
    assert list(tested.table.index) == list(expected.index) and len(expected) == 59 - horizon
    assert_allclose(tested.table["observed"], expected, atol=1e-12)


def test_a_backtest_skips_the_days_on_which_nothing_held_trades(shares, mixed):
    alone, beside = (
        specstate.backtest(y, "fsv(1)", "2023-11-01", weights=HALF, **QUICK).table
        for y in (shares, mixed)
    )
    assert alone.index.equals(beside.index)
    assert_allclose(beside["observed"], alone["observed"])
    assert_allclose(beside["var_0.05"], alone["var_0.05"], rtol=0.15)


def test_one_series_gets_its_targets_across_a_gap():
    prices = prices_on(pd.date_range(FIRST, periods=200))
    prices.iloc[180] = np.nan
    tested = specstate.backtest(prices, "sv", -40, horizon=5, **QUICK)
    assert_allclose(tested.table["observed"], np.log(prices).diff(5)[-36:].dropna())


def test_what_is_still_lost_is_counted(mixed):
    table = mixed.copy()
    table.loc["2023-03-01":"2023-04-30", "B"] = table.loc["2023-06-07", "COIN"] = np.nan
    (text,) = posed(table).losses
    assert "2 of the prices" in text and "'B' at 2023-05-01, 'COIN' at 2023-06-08" in text


def test_a_holding_with_a_stale_price_gets_a_warning(shares):
    table = shares.copy()
    table.iloc[-40:, 1] = table.iloc[-41, 1]
    table.iloc[-20:, 2] = np.nan
    fit = specstate.fit(table, "fsv(1)", **QUICK)
    for name, row in (("B", -41), ("C", -21)):
        with pytest.warns(FitWarning, match=f"'{name}' since {table.index[row]:%Y-%m-%d}"):
            fit.risk(weights={"A": 1, name: 1})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit.risk(weights={"A": 1})


def test_a_price_that_seldom_moves_keeps_the_calendar_of_its_neighbours(shares):
    weekly = prices_on(shares.index[::5]).reindex(shares.index).ffill()
    assert posed(shares.assign(P=weekly)).frame.index.equals(shares.index[1:])


def test_a_gap_in_a_coin_on_a_holiday_costs_the_shares_nothing(shares, mixed):
    coded = mixed.copy()
    coded.loc["2022-07-04", "COIN"] = -999
    series = pose(Request("fsv(1)", prices=True, missing=[-999]), coded).data.series
    assert series.frame["A"].count() == len(shares) - 1


def table_with_a_new_share():
    rng = np.random.default_rng(4)
    calendars = {"A": open_days("XNYS"), "B": open_days("XJPX"), "coin": pd.date_range(FIRST, LAST)}
    calendars["new"] = open_days("XNYS", "2023-09-11")
    walks = {k: pd.Series(rng.normal(0, 0.01, len(x)).cumsum(), x) for k, x in calendars.items()}
    return 100 * np.exp(pd.DataFrame(walks))


@pytest.mark.parametrize(
    ("padded", "options"), [(True, {}), (True, {"missing": [0]}), (False, {"calendar": "XNYS"})]
)
def test_padding_or_a_named_calendar_costs_no_return(padded, options):
    table = table_with_a_new_share()
    expected = table.count() - 1
    if padded:
        table.loc[:"2023-09-10", "new"] = 0
    found = pose(Request.checked("fsv(1)", QUICK | options), table).data.series.frame.count()
    kept = ["A", "coin", "new"] + ["B"] * padded
    assert found[kept].equals(expected[kept])


def test_a_new_share_takes_the_holidays_of_one_with_its_open_days():
    fit = specstate.fit(table_with_a_new_share().assign(cash=1.0), "fsv(1)", prices=True, draws=20)
    christmas = fit.forecast(12).xs("sd", axis=1, level=1).loc["2023-12-25"]
    assert christmas["new"] == christmas["A"] == 0 < christmas["B"]
    assert list(fit.to_arviz().observed_data["series"]) == ["A", "B", "coin", "new"]

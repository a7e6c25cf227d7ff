"""A series' calendar: its gaps, holidays, sessions and codes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from scripts.common.series import exchange_rates
from specstate import read_series
from specstate.data.series.frames import as_frame
from specstate.data.series.future import future_index
from specstate.data.series.preparing import prepare
from specstate.models.catalogue import find_model, model_for
from support.cases import CASES
from support.helpers import SV
from support.series import doubts, prices_on


def prepared(y, model="sv", prices=True, **options):
    return prepare(as_frame(y, **options), find_model(model), prices)


def sessions(days, times=("09:30", "15:55"), step="5min"):
    grid = pd.date_range(days[0], days[-1] + pd.Timedelta(days=1), freq=step)
    return grid[grid.normalize().isin(days)].to_series().between_time(*times).index


def trading_days(rng):
    days = pd.bdate_range("2020-01-06", periods=300)
    return days.delete(rng.choice(np.arange(5, 295), 8, replace=False))


CALENDARS = {  # its dates, the step of its rows when none is left out, and its line
    "trading": (trading_days, "D", "Trading days, closed on Saturdays and Sundays and on 8 other"),
    "gulf": (
        lambda _: pd.bdate_range("2020", periods=200, freq="C", weekmask="Sun Mon Tue Wed Thu"),
        "D",
        "Trading days, closed on Fridays and Saturdays",
    ),
    "crypto": (lambda _: pd.date_range("2020", periods=200), "D", "Calendar days"),
    "sessions": (
        lambda _: sessions(pd.bdate_range("2024-01-02", periods=12)),
        "5min",
        "12 trading",
    ),
    "monthly": (lambda _: pd.date_range("2000", periods=150, freq="ME"), "ME", "step of one month"),
}


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("seed", range(6))
def test_one_series_in_any_layout_gets_one_fit(calendar, seed, tmp_path):
    rng, (dates, step, words) = np.random.default_rng(seed), CALENDARS[calendar]
    clean = prices_on(dates(rng), seed).round(8).rename_axis("Date")
    y = [clean, clean.asfreq(step), clean.asfreq(step).ffill()][seed % 3]
    y = y.iloc[[slice(None), slice(None, None, -1), rng.permutation(len(y))][rng.integers(3)]]
    spelling = str(rng.choice(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%b %d, %Y %I:%M %p"]))
    table = y.to_frame().set_axis(y.index.strftime(spelling))
    path = tmp_path / ("x.csv", "x.xlsx", "x.parquet", "x.tsv")[rng.integers(4)]
    writers = {
        ".csv": table.to_csv,
        ".xlsx": table.to_excel,
        ".parquet": table.to_parquet,
        ".tsv": lambda path: table.to_csv(path, sep="\t", decimal=",", encoding="utf-16"),
    }
    writers[path.suffix](path)
    ours, expected = (
        specstate.fit(x, "sv", "mle-whittle", prices=True, draws=50)
        for x in (read_series(path), clean)
    )
    assert_allclose(ours.summary()["mean"], expected.summary()["mean"], rtol=1e-6)
    assert words in ours.diagnostics["calendar"] and ours.diagnostics["gaps"] == 0
    assert list(ours._record.data.index) == list(expected._record.data.index)


def test_weekends_filled_or_empty():
    filled, empty = (
        specstate.fit(read_series(CASES / f"weekends_{x}.csv"), "sv", prices=True)
        for x in ("forward_filled", "empty")
    )
    assert filled.summary().equals(empty.summary()) and empty.diagnostics["gaps"] == 0
    assert filled.summary()["mean"]["phi"] == pytest.approx(0.92, abs=0.01)
    forecast = filled.forecast(1)
    assert forecast["sd"].iloc[0] == pytest.approx(0.0068, rel=0.05)
    assert str(forecast.index[0].date()) == "2021-07-19"
    assert "158 filled forward" in filled.diagnostics["calendar"]


def test_counts_that_are_zero_every_weekend_keep_their_other_zeros():
    days = pd.bdate_range("2020-01-01", periods=300)
    counts = pd.Series(np.random.default_rng(1).poisson(3, 300), days)
    prepared = prepare(as_frame(counts.asfreq("D", fill_value=0)), model_for("poisson", "y"), False)
    assert prepared.frame.iloc[:, 0].tolist() == counts.tolist()
    assert "Saturdays and Sundays" in prepared.calendar


def test_skipped_hours_and_nights():
    hourly = specstate.fit(read_series(CASES / "hourly_rows_skipped.csv"), "arma(1,0)")
    assert_allclose(hourly.summary()["mean"], [0.901, 1.02], atol=0.01)
    bars = specstate.fit(read_series(CASES / "intraday_overnight.csv"), "sv", prices=True)
    assert bars.summary()["mean"]["phi"] == pytest.approx(0.97, abs=0.015)
    assert "11 overnight returns" in bars.diagnostics["calendar"]
    assert str(bars.forecast(1).index[0]) == "2024-01-18 09:35:00"


def test_a_missing_weekday_is_a_gap_and_a_holiday_is_not():
    y = prices_on(pd.bdate_range("2019", "2021-12-20"))
    holidays = ["2019-07-04", "2019-12-25", "2020-01-01", "2020-04-10", "2020-12-25", "2021-05-31"]
    expected = prepared(y.drop(holidays)).frame
    for closed in (
        y.mask(y.index.isin(pd.to_datetime(holidays))),
        y.drop(holidays).asfreq("B").ffill(),
    ):
        assert_allclose(prepared(closed).frame, expected)
    lost = y.mask(y.index.isin(pd.to_datetime(["2019-03-13", "2020-08-20"])))
    assert prepared(lost).frame.isna().sum().item() == 4
    suspended = y.drop(y["2020-03":"2020-04"].index)
    assert prepared(suspended).frame.isna().sum().item() == 45


def test_hours_of_a_market_that_closes_only_at_weekends():
    hours = pd.date_range("2024-03-03 22:00", "2024-04-05 21:00", freq="h", tz="UTC")
    since_monday = 24 * hours.day_of_week + hours.hour
    y = prices_on(hours[(since_monday < 118) | (since_monday >= 166)])
    series = prepared(y.drop(y.index[50]))
    assert "5 trading sessions" in series.calendar and series.frame.isna().sum().item() == 2
    assert str(future_index(series.frame.index, 1)[0]) == "2024-04-07 23:00:00+00:00"


def test_summer_time_makes_no_gap_and_irregular_dates_stay():
    for step in ("h", "D", "W", "MS"):
        dates = pd.date_range("2023-03-01", periods=900, freq=step, tz="Europe/London")
        assert list(prepared(prices_on(dates[:-3])).frame.index) == list(dates[1:-3])
        assert list(future_index(dates[:-3], 3)) == list(dates[-3:])
        thinned = prepared(prices_on(dates).drop(dates[[30, 31, 70]]), "arma(1,0)", False).frame
        assert list(thinned.index) == list(dates) and thinned.isna().sum().item() == 3
    trades = pd.Timestamp("2024") + pd.to_timedelta(
        np.random.default_rng(1).exponential(9, 99).cumsum(), "s"
    )
    assert "no regular step" in prepared(prices_on(trades)).calendar


def test_the_papers_series_keep_their_rows():
    rates = exchange_rates()
    for start, end, names in (
        ("2000-01-03", "2012-04-04", "DKK NZD USD"),
        ("2005-04-01", "2015-08-06", "JPY GBP"),
    ):
        for name in names.split():
            y = rates.loc[start:end, name]
            series = prepared(y)
            assert series.frame.index.equals(y.index[1:]) and not series.cautions


def test_masked_and_named_values_are_gaps():
    y = specstate.simulate("arma(1,0)", 200, {"ar[1]": 0.5, "sigma": 1})
    expected = specstate.fit(np.where(np.arange(200) == 9, np.nan, y), "arma(1,0)").summary()
    y[9] = -999
    assert specstate.fit(np.ma.masked_equal(y, -999), "arma(1,0)").summary().equals(expected)
    assert specstate.fit(y, "arma(1,0)", missing=-999).summary().equals(expected)
    assert "-999 in row 10" in doubts(y, "arma(1,0)")


def test_likely_codes_and_spikes_are_named_with_their_date():
    path = CASES / "missing_rate_as_1.csv"
    text = doubts(read_series(path), prices=True)
    assert "at 2023-10-09" in text and "missing=[1]" in text and "raise draws" not in text
    for fit in (
        specstate.fit(read_series(path), "sv", prices=True, missing=[1]),
        specstate.fit(read_series(path, missing=[1]), "sv", prices=True),
    ):
        assert fit.diagnostics["gaps"] == 2 and fit.summary()["mean"]["sigma"] < 0.35
    y = prices_on(pd.bdate_range("2024", periods=200))
    for value, words in ((0, "has 0 at 2024-03-11"), (y.iloc[50] / 10, "at once at 2024-03-11")):
        assert words in prepared(y.mask(y.index == y.index[50], value)).cautions[0]
    counts = specstate.simulate("poisson", 200, SV | {"mu": 1})
    counts[7] = -1
    series = prepared(counts, "poisson", False)
    assert "-1 in row 8" in series.cautions[0] and series.frame.isna().sum().item() == 1

"""Rows match by period, and forecasts continue a pattern of dates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.data.series.columns import model_and_series
from specstate.data.series.frames import as_frame
from specstate.data.series.future import future_index
from support.series import correlated_prices, prices_on

ZONES = ["America/New_York", "Europe/Berlin", "Asia/Tokyo"]


def matched(y, model="fsv(1)", prices=True):
    return model_and_series(model, as_frame(y), prices=prices)[1]


def dated_apart(table, indexes):
    return pd.concat(
        [x.set_axis(i) for (_, x), i in zip(table.items(), indexes)], axis=1, sort=True
    )


@pytest.mark.parametrize(
    "steps", [("ME", "MS", "BME"), ("QS", "QE", "BQE"), ("YE", "YS", "YE"), ("W-FRI", "W-MON", "W")]
)
def test_any_date_within_a_period_stands_for_it(steps):
    indexes = [pd.date_range("1990-01-01", periods=30, freq=step) for step in steps]
    table = correlated_prices(indexes[0])
    table.iloc[:4, 0] = np.nan
    given = matched(dated_apart(table, indexes))
    assert list(given.frame.index) == list(table.index) and "matched by" in given.notes[0]
    assert_allclose(given.frame, table)


@pytest.mark.parametrize("step", ["B", "D", "MS", "W-MON"])
def test_closes_at_local_midnights_are_one_day(step, tmp_path):
    table = correlated_prices(pd.date_range("2023-01-01", periods=200, freq=step))
    joined = dated_apart(table, [table.index.tz_localize(zone) for zone in ZONES])
    joined.to_csv(tmp_path / "y.csv")
    for y in (joined, specstate.read_series(tmp_path / "y.csv")):
        assert list(matched(y).frame.index) == list(table.index)
        assert_allclose(matched(y).frame, table)


def test_closes_at_their_own_hours_are_one_day():
    table = correlated_prices(pd.bdate_range("2023-01-02", periods=50, tz="UTC"))
    joined = dated_apart(table, [table.index + pd.Timedelta(hours=k) for k in (21, 16.5, 6)])
    assert_allclose(matched(joined).frame, table)


def test_an_update_matches_its_new_rows_too():
    table = correlated_prices(pd.bdate_range("2023-01-02", periods=80))
    old, new = (
        dated_apart(x, [x.index.tz_localize(zone) for zone in ZONES])
        for x in (table[:-1], table[-1:])
    )
    updated = specstate.fit(old, "fsv(1)", prices=True, draws=50).update(new)
    assert updated.states().index.equals(table.index[1:]) and updated.diagnostics["gaps"] == 0


@pytest.mark.parametrize(
    ("step", "later", "is_new"),
    [
        ("W-MON", "4D 15h41min", False),
        ("W-MON", "2D", False),
        ("W-SUN", "3D 9h", False),
        ("W-FRI", "3D", True),
        ("W-FRI", "5D 10h3min", True),
        ("MS", "17D 12h", False),
        ("D", "15h41min", False),
        ("D", "1D 15h41min", True),
    ],
)
def test_a_live_last_row_belongs_to_its_period(step, later, is_new):
    dates = pd.date_range("2020-01-01", periods=61, freq=step)
    y = prices_on(dates[:60].append(dates[59:60] + pd.Timedelta(later)))
    given = matched(y, "sv")
    assert list(given.frame.index) == list(dates[: 60 + is_new]) and "last row" in given.notes[0]
    assert given.frame.iloc[-1, 0] == y.iloc[-1]
    returns = matched(np.log(y).diff(), "sv", prices=False).frame
    assert returns.sum().item() == pytest.approx(np.log(y.iloc[-1] / y.iloc[0]))


def after_steps(*days):
    return pd.Timestamp("2017-01-29") + pd.to_timedelta(np.resize(days, 80).cumsum(), unit="D")


@pytest.mark.parametrize(
    "dates",
    [
        after_steps(28, 28, 35),
        after_steps(28, 35, 28) + pd.Timedelta(days=12),
        after_steps(3, 4),
        pd.date_range("2020", periods=80, freq="SMS"),
        pd.date_range("2020", periods=80, freq="SME"),
        pd.date_range("2020", periods=80, freq="WOM-3FRI"),
        pd.DatetimeIndex([x for x in pd.date_range("2020", "2022-03-15") if x.day in (1, 11, 21)]),
    ],
)
@pytest.mark.parametrize("known", [30, 31, 74])
def test_forecasts_continue_a_regular_pattern(dates, known):
    assert list(future_index(dates[:known], 6)) == list(dates[known : known + 6])


def test_a_live_row_leaves_a_week_that_ended_on_sunday():
    weeks = prices_on(pd.date_range("2020-01-05", periods=60, freq="W-SUN"))
    live = pd.concat([weeks, pd.Series(77.0, weeks.index[-1:] + pd.Timedelta(days=3))])
    assert list(matched(live, "arma(1,0)", False).frame.iloc[-2:, 0]) == [weeks.iloc[-1], 77]


def test_a_sunday_close_stays_on_sunday_beside_other_closes():
    west = pd.bdate_range("2022-01-03 21:00", periods=90, tz="UTC", normalize=False)
    gulf = west - pd.Timedelta(hours=33)
    table = pd.concat({"A": prices_on(west), "B": prices_on(gulf, 2)}, axis=1, sort=True)
    assert set(matched(table).frame["B"].dropna().index.day_of_week) == {6, 0, 1, 2, 3}


def test_forecasts_continue_each_months_last_friday():
    dates = pd.date_range("2021", periods=36, freq="LWOM-FRI")
    assert list(future_index(dates[:24], 12)) == list(dates[24:])

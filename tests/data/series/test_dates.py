"""Local clocks, named calendars and the dates of forecasts, on exported files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import read_series as read
from specstate.errors import InputError
from support.cases import AR, fit, mean, said

pytestmark = pytest.mark.usefixtures("among_the_cases")
HOUR = pd.Timedelta(hours=1)


def test_zeros_below_the_daily_step_are_data():
    rare = fit(read("rare_hourly_counts.csv"), "poisson")
    assert rare.forecast(1)["mean"].item() == pytest.approx(0.055, abs=0.02)
    arrivals = fit(read("hourly_arrivals_quiet_nights.csv"), "poisson", seasons={24: 1})
    day = arrivals.forecast(24)["mean"]
    assert day.index[-1] - day.index[0] == 23 * HOUR and day.sum() == pytest.approx(53, abs=5)
    solar = read("solar_zero_at_night.csv")
    dated, bare = (fit(y, seasons={24: 4}).forecast(24)["mean"] for y in (solar, solar.to_numpy()))
    assert_allclose(dated, bare, atol=0.05)


def test_offsets_keep_the_local_clock():
    y, x = read("meter_with_offsets.csv"), read("weather_local_clock.csv")
    assert mean(fit(y, regressors=x), "beta[temp]") == pytest.approx(1.96, abs=0.03)
    local = y.iloc[-1:].tz_localize(None)
    later = fit(y.iloc[:-1]).update(local)
    assert later.forecast(1).index[0] == y.index[-1] + HOUR


@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_a_daily_season_follows_daylight_saving(zone):
    y = read("load_across_spring_change.csv", timezone=zone)
    ahead = fit(y, seasons={24: 2}).forecast(48)["mean"]
    hour = ahead.index.tz_convert("Europe/London").hour.to_numpy()
    truth = 100 + 30 * np.sin(np.pi * (hour - 9) / 12) + 15 * np.sin(np.pi * (hour - 4) / 6)
    assert np.sqrt(np.mean((ahead - truth) ** 2)) < 0.3


def test_labels_win_over_positions():
    y, x = read("series_oldest_first.csv"), pd.read_csv("regressor_yyyymmdd_newest_first.csv")
    assert mean(fit(y, regressors=x), "beta[x]") == pytest.approx(2, abs=0.15)
    y, x = y["y"].reset_index(drop=True)[1:], x["x"][::-1].reset_index(drop=True)[:-1]
    assert said(fit(y, regressors=x), "by position")


@pytest.mark.parametrize("stamps", ["months", "closes", "zones"])
def test_a_periods_end_matches_its_period(stamps):
    y, x = read("returns_month_end.csv"), read("factor_by_month.csv")[:84]
    days = pd.bdate_range("2024-01-01", periods=84)
    if stamps == "closes":
        y, x = y.set_axis(days + 16 * HOUR), x.set_axis(days)
    if stamps == "zones":
        y, x = y.set_axis(days.tz_localize("Asia/Tokyo")), x.set_axis(days.tz_localize("EST"))
    assert mean(fit(y, regressors=x), "beta[mkt]") == pytest.approx(1.2, abs=0.1)


def test_a_weekly_season_follows_any_working_week():
    shop = read("shop_six_days_with_holidays.csv")
    pattern = np.array([100, 90, 95, 110, 140, 190])
    for shift in (0, -1):
        ahead = fit(shop.shift(shift, "D"), seasons={6: 3}).forecast(6)["mean"]
        assert_allclose(ahead, pattern[(ahead.index.day_of_week - shift) % 7], atol=2)
    assert said(fit(read("weekdays_yearly_season.csv"), seasons={365.25: 1}), "261")


def dates_ahead(fitted, steps):
    return list(fitted.forecast(steps).index.strftime("%m-%d"))


def test_forecast_dates_keep_their_anchor():
    assert dates_ahead(fit(read("monthly_last_trading_day.csv")), 2) == ["03-31", "04-30"]
    fridays = pd.date_range(end="2024-03-22", periods=40, freq="W-FRI")
    weekly = pd.Series(np.sin(np.arange(41) ** 2), [*fridays, pd.Timestamp("2024-03-28")])
    assert dates_ahead(fit(weekly), 2) == ["04-05", "04-12"]
    monthly = fit(read("four_years_monthly.csv"))
    with pytest.raises(InputError, match="2024-12"):
        monthly.update(pd.Series([50.0], pd.to_datetime(["2024-12-31"])))
    later = monthly.update(pd.Series([50.0], pd.to_datetime(["2025-01-31"])))
    assert later.forecast(2).index.month.tolist() == [2, 3]


def test_a_named_calendar():
    closed = ["01-01", "01-15", "02-19", "03-29", "05-27", "06-19", "07-04", "09-02", "11-28"]
    days = pd.bdate_range("2024-01-01", "2024-12-23").drop([f"2024-{x}" for x in closed])
    y = pd.Series(np.sin(np.arange(len(days)) ** 2), days)
    for calendar in (None, "XNYS"):
        assert dates_ahead(fit(y, calendar=calendar), 2) == ["12-24", "12-26"]
    assert dates_ahead(fit(y, calendar="XECB"), 2) == ["12-24", "12-27"]
    assert dates_ahead(fit(y, calendar="continuous"), 2) == ["12-24", "12-25"]
    assert "as asked" in str(fit(y, calendar="rows"))
    assert said(fit(y.shift(-52 * 40, "7D"), calendar="XECB"), "no holidays from 1984")
    with pytest.raises(InputError, match="Unknown calendar 'Mars'"):
        fit(y, calendar="Mars")


def test_rows_with_no_value_never_decide_the_calendar():
    monthly = fit(read("monthly_with_empty_dividend_rows.csv"), prices=True)
    assert "59 observations" in str(monthly) and dates_ahead(monthly, 1) == ["01-01"]
    days = pd.bdate_range("2024-01-01", periods=60)
    values = np.sin(np.arange(60) ** 2)
    both = {"a": pd.Series(values, days), "b": pd.Series(values, days + 5 * HOUR)}
    fits = specstate.fit_each(pd.DataFrame(both), AR, threads=1)
    assert fits["a"].summary().equals(fits["b"].summary())


def test_a_finer_regressor_is_named():
    y = read("four_years_monthly.csv")
    days = pd.date_range("2021", "2025")
    assert said(fit(y, regressors=pd.Series(np.sin(range(len(days))), days)), "about 31 rows")


@pytest.mark.parametrize("day", ["2023-03-10", "2023-11-03"])
def test_hours_that_are_named_by_their_end_cross_a_change_of_clock(day, tmp_path):
    starts = pd.date_range(day, periods=120, freq="h", tz="America/Chicago")
    table = {"Date": starts.date, "Hour Ending": starts.hour + 1, "load": np.arange(120) + 0.5}
    pd.DataFrame(table).to_csv(tmp_path / "x.csv", index=False)
    assert list(read(tmp_path / "x.csv", timezone="America/Chicago").index) == list(starts + HOUR)


def test_an_update_may_start_with_autumns_second_hour():
    hours = pd.date_range(end="2023-10-29 01:00", periods=90, freq="h", tz="UTC")
    y = pd.Series(np.sin(np.arange(90) ** 2), hours.tz_convert("Europe/Berlin").tz_localize(None))
    later = fit(y[:-1], timezone="Europe/Berlin").update(y[-1:])
    assert later.forecast(1).index[0] == hours[-1] + HOUR

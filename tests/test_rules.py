"""Reading and the calendar, rule by rule, on files of the kinds that people export."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import read_series as read
from specstate.cli import main
from specstate.errors import FitWarning, InputError
from test_exports import CASES

AR = "arma(1,0)"
HOUR = pd.Timedelta(hours=1)


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def fit(y, model=AR, **options):
    return specstate.fit(y, model, draws=250, **options)


def mean(fitted, name):
    return fitted.summary().loc[name, "mean"]


def said(fitted, words):
    return words in " ".join(fitted.diagnostics["warnings"])


def command(words, out):
    assert main([*words.split(), "--out", str(out)]) == 0
    return out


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


def test_no_regressor_is_taken_for_time(tmp_path):
    words = f"fit sales_daily.csv --model {AR} --regressors regressors_trend_and_weekdays.csv"
    fitted = specstate.load(command(words, tmp_path))
    assert mean(fitted, "beta[Mon]") == pytest.approx(19.8, abs=0.2)
    assert mean(fitted, "beta[trend]") == pytest.approx(0.199, abs=0.003)
    assert set(read("regressors_trend_and_weekdays.csv", "promo")["promo"]) == {0, 1}


@pytest.mark.parametrize("name", ["mm", "yr", "day", "week", "Mon", "hour", "t"])
def test_whole_numbers_beside_a_full_date_are_data(name, tmp_path):
    days = pd.date_range("2024-01-01", periods=40, name="date")
    table = pd.DataFrame({name: np.arange(40) * 7 % 12 + 1, "y": np.arange(40) ** 0.5}, days)
    table.to_csv(tmp_path / "x.csv")
    assert_allclose(read(tmp_path / "x.csv"), table)


def test_an_unadjusted_split_is_named():
    prices = read("unadjusted_split.csv")
    assert said(fit(prices["Close"], "sv", prices=True), "2022-07-26")
    before = fit(prices["Close"][:390], "sv", prices=True)
    assert said(before.update(prices["Close"][390:391]), "2022-07-26")
    adjusted = fit(prices["Adj Close"], "sv", prices=True)
    assert not said(adjusted, "split")
    with pytest.warns(FitWarning, match="tail"):
        adjusted.risk(1, [0.99])


def test_each_series_keeps_its_own_dates():
    first, second = (x for _, x in read("terminal_date_column_per_ticker.csv").items())
    assert first["2024-12-30"] == 62.75 and second["2024-12-19"] == 53.85


def test_keys_tell_series_apart(tmp_path):
    name = "long_table_stamps_never_collide.csv"
    stations = specstate.fit_each(read(name), AR, threads=1)
    own = pd.read_csv(name).groupby("station")["temp"].apply(pd.Series.autocorr)
    assert_allclose([mean(x, "ar[1]") for x in stations.values()], own, atol=0.05)
    assert read("panel_store_and_item.csv", "sales").shape == (48, 4)
    one = pd.read_csv("panel_store_and_item.csv").query("item == 1").drop(columns="item")
    one.to_csv(tmp_path / "one.csv", index=False)
    assert read(tmp_path / "one.csv").shape == (48, 2)


def test_a_panel_has_its_own_regressors(tmp_path):
    words = f"fit-each panel_with_own_regressor.csv --column y --regressors price --model {AR}"
    saved = pd.read_csv(command(f"{words} --option threads=1", tmp_path) / "summary.csv")
    slopes = saved.query("parameter == 'beta[price]'")["mean"]
    assert_allclose(slopes, [-3] * 3, atol=0.4)
    table = pd.read_csv("panel_with_own_regressor.csv")
    fits = specstate.fit_each(table, AR, regressors=["price"], threads=1)
    assert_allclose([mean(x, "beta[price]") for x in fits.values()], slopes)


def test_correlated_returns_and_lumpy_counts_are_named(tmp_path):
    assert said(fit(read("two_correlated_returns.csv"), "msv"), "correlat")
    assert said(fit(read("lumpy_demand.csv"), "poisson"), "zeros")
    saved = command("fit lumpy_demand_cannot_be_saved.csv --model poisson --draws 250", tmp_path)
    assert said(specstate.load(saved), "zeros")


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


@pytest.mark.parametrize(
    ("name", "column", "shape", "first"),
    [
        ("ons_stacked_no_notes_row.csv", None, (120, 1), "2015-01-01"),
        ("ons_stacked_periods.csv", None, (120, 1), "2015-01-01"),
        ("bls_flat_m13.txt", None, (96, 1), "2016-01-01"),
        ("eurostat_time_across.tsv", None, (48, 27), "2020-01-01"),
        ("world_bank_years_across.csv", None, (44, 60), "1980-01-01"),
        ("usgs_rdb.txt", "1234_00060", (100, 1), "2024-10-28"),
        ("excel_serial_timestamp.csv", "Demand", (60, 1), "2024-03-12"),
        ("entsoe_autumn_repeated_hour.csv", None, (240, 1), "2024-10-21"),
        ("cdc_week_53.csv", "ILITOTAL", (157, 1), None),
        ("hour_ending_numbers.csv", None, (240, 1), "2024-06-13"),
    ],
)
def test_the_layouts_of_statistical_offices(name, column, shape, first):
    table = read(name, column, decimal="point")
    steps = np.diff(table.index)
    assert table.shape == shape and steps.max() < 1.11 * steps.min()
    assert first in (None, f"{table.index[0]:%Y-%m-%d}")


def test_other_spellings_of_time(tmp_path):
    hours = pd.date_range("2024-03-05", periods=30, freq="h")
    spelt = pd.DataFrame({"Date": hours.strftime("%Y-%m-%d %I-%p"), "Close": np.arange(30) + 0.5})
    spelt.to_csv(tmp_path / "x.csv", index=False)
    assert list(read(tmp_path / "x.csv").index) == list(hours)
    columns = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]], names=["Price", "Ticker"])
    days = pd.bdate_range("2024-01-01", periods=30, name="Date")
    bars = pd.DataFrame(np.random.default_rng(1).gamma(9, size=(30, 4)), days, columns)
    for index in (True, False):
        bars.reset_index().to_csv(tmp_path / "x.csv", index=index)
        assert_allclose(table := read(tmp_path / "x.csv"), bars)
        assert list(table.index) == list(days)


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


def test_a_dummy_that_is_constant_at_first_does_not_end_a_backtest():
    x = read("step_dummy.csv")
    test = specstate.backtest(x["y"], AR, 150, refit=25, regressors=x[["law"]], draws=250)
    assert len(test.table) == 50


def test_every_verb_that_reads_takes_the_flags(tmp_path, capsys):
    fitting = f"fit history_dmy.csv --column Load --regressors Temp --model {AR}"
    asking = f"forecast {command(fitting, tmp_path / 'fit')} --steps 5 --regressors future_dmy.csv"
    assert main(asking.split()) == 2 and "--date-order" in capsys.readouterr().err
    assert len(pd.read_csv(command(f"{asking} --date-order dmy", tmp_path / "ahead.csv"))) == 5


def test_a_refusal_names_the_true_cause():
    with pytest.raises(InputError, match=r"gap.*differences"):
        fit(read("oil_negative_price.csv"), "sv", prices=True)
    monthly = read("four_years_monthly.csv")
    assert len(specstate.select(monthly, "arma")) > 8
    with pytest.raises(InputError, match="differencing has taken 13"):
        fit(monthly[:24], "arma(0,1)(0,1,12)", differences=[1, 12])


def test_counts_with_no_extra_noise_mix():
    y = read("plain_poisson_weekly_pattern.csv")
    assert specstate.fit(y, "poisson", seasons={7: 3}).summary()["r_hat"].max() < 1.01


def test_a_prior_on_a_constant_dummy_goes_with_it():
    x = read("step_dummy.csv")
    options = {"regressors": x[["law"]], "prior": "beta[law]=normal(0, 5)", "draws": 250}
    assert len(specstate.backtest(x["y"], AR, 150, refit=25, **options).table) == 50


def test_a_column_that_is_taken_for_dates_in_vain_is_named():
    x = {"x": np.sin(np.arange(90) ** 2), "t": 1704067200 + 86400.0 * np.arange(90)}
    assert said(fit(np.cos(np.arange(90) ** 2), regressors=x), "t was taken for dates")


def panel():
    rng = np.random.default_rng(1)
    keys = [pd.date_range("2024-01-01", periods=60), [1, 2], [1, 2]]
    table = pd.MultiIndex.from_product(keys, names=["date", "store", "item"]).to_frame(index=False)
    table["price"] = rng.normal(size=240)
    slopes = 2 * table["store"] + table["item"]
    return table.assign(sales=slopes * table["price"] + rng.normal(0, 0.1, 240))


def test_keys_are_matched_by_name():
    y, x = panel().drop(columns="price"), panel()[["date", "item", "store", "price"]]
    fits = specstate.fit_each(y.assign(remark="fine"), AR, regressors=x, threads=1)
    assert_allclose([mean(own, "beta[price]") for own in fits.values()], [3, 4, 5, 6], atol=0.1)
    assert list(fits.failures) == ["remark"]
    with pytest.raises(InputError, match="same keys"):
        specstate.fit_each(y, AR, regressors=x.query("item == 1").drop(columns="item"))


def test_a_faulty_row_of_a_panel_is_named(tmp_path):
    table = panel().assign(weather=np.random.default_rng(1).choice(["rain", "sun"], 240))
    pd.concat([table, table[:1].assign(weather="fog")]).to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match=r"Line 242 .* repeats"):
        read(tmp_path / "x.csv")
    table.assign(store=table["store"].mask(table.index == 7)).to_csv(tmp_path / "x.csv")
    with pytest.raises(InputError, match="Line 9 has no 'store'"):
        read(tmp_path / "x.csv")


def test_a_hash_may_start_a_key_or_a_comment(tmp_path):
    table = panel().query("item == 1")[["store", "date", "sales"]].replace({"store": {1: "#1"}})
    table.to_csv(tmp_path / "x.csv", index=False)
    assert read(tmp_path / "x.csv").shape == (60, 2)
    rows = [f"{'#' * (10 < k < 18)}2024-01-{k:02},{k**2}," for k in range(1, 31)]
    (tmp_path / "x.csv").write_text("\n".join(["date,y,spare", *rows]))
    with pytest.warns(FitWarning, match="7 rows of data"):
        assert "spare" in str(read(tmp_path / "x.csv").attrs)


def test_a_finer_regressor_is_named():
    y = read("four_years_monthly.csv")
    days = pd.date_range("2021", "2025")
    assert said(fit(y, regressors=pd.Series(np.sin(range(len(days))), days)), "about 31 rows")


def test_fiscal_years():
    y = pd.Series(np.sin(np.arange(12) ** 2), [f"{2000 + k}-{k + 1:02}" for k in range(12)])
    assert fit(y).forecast(1).index[0] == pd.Timestamp("2012")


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


def test_a_panels_dates_may_be_excels_numbers(tmp_path):
    table = pd.read_csv("panel_with_own_regressor.csv", parse_dates=["ds"])
    table["ds"] = (table["ds"] - pd.Timestamp("1899-12-30")).dt.days
    table.to_csv(tmp_path / "x.csv", index=False)
    assert read(tmp_path / "x.csv").index.equals(read("panel_with_own_regressor.csv").index)

"""Which column is the time and which are data, on files of the kinds that people export."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import read_series as read
from specstate.cli import main
from specstate.errors import FitWarning, InputError
from support.cases import AR, command, fit, mean, panel, said

pytestmark = pytest.mark.usefixtures("among_the_cases")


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


def test_a_column_that_is_taken_for_dates_in_vain_is_named():
    x = {"x": np.sin(np.arange(90) ** 2), "t": 1704067200 + 86400.0 * np.arange(90)}
    assert said(fit(np.cos(np.arange(90) ** 2), regressors=x), "t was taken for dates")


def test_a_hash_may_start_a_key_or_a_comment(tmp_path):
    table = panel().query("item == 1")[["store", "date", "sales"]].replace({"store": {1: "#1"}})
    table.to_csv(tmp_path / "x.csv", index=False)
    assert read(tmp_path / "x.csv").shape == (60, 2)
    rows = [f"{'#' * (10 < k < 18)}2024-01-{k:02},{k**2}," for k in range(1, 31)]
    (tmp_path / "x.csv").write_text("\n".join(["date,y,spare", *rows]))
    with pytest.warns(FitWarning, match="7 rows of data"):
        assert "spare" in str(read(tmp_path / "x.csv").attrs)


def test_fiscal_years():
    y = pd.Series(np.sin(np.arange(12) ** 2), [f"{2000 + k}-{k + 1:02}" for k in range(12)])
    assert fit(y).forecast(1).index[0] == pd.Timestamp("2012")

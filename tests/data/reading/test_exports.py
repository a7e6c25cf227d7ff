"""Files laid out as data providers export them. All their values are synthetic."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import read_series
from specstate.cli import main
from specstate.data.series.frames import as_frame
from specstate.errors import FitWarning, InputError
from support.cases import CASES
from support.helpers import SV

VALUES = np.round(100 + np.cumsum(np.random.default_rng(1).normal(size=60)), 2)


@pytest.mark.parametrize(
    ("name", "columns", "first", "last"),
    [
        ("newest_first_mm_slash_yyyy.csv", ["gdp"], "2010-01-01", 90.78),
        ("newest_first_yyyymm.csv", ["ret"], "2010-01-01", -3.67),
        ("newest_first_unix_column.csv", ["close"], "2024-03-01", 90.78),
        ("gmt_plus_offset.csv", ["Open", "Close"], "2024-02-29 22:00Z", 90.78),
        ("yf_history_berlin.csv", ["Close"], "2024-01-02", 90.78),
        ("year_month_columns.csv", ["value"], "2010-01-01", -3.67),
        ("year_then_date.csv", ["value"], "2024-01-02", -3.67),
        ("long_ticker.csv", ["AAA", "BBB"], "2024-01-02", 254.04),
        ("binance_microseconds.csv", ["open", "close"], "2024-03-01", 90.78),
    ],
)
def test_dated_files(name, columns, first, last):
    frame = read_series(CASES / name, start="2000")
    assert list(frame) == columns and len(frame) == 120
    assert frame.index[0] == pd.Timestamp(first) and frame.iloc[-1, -1] == last


def test_other_cases():
    with pytest.warns(FitWarning, match="second table"):
        french = read_series(CASES / "french_monthly_then_annual.csv", "Mkt-RF")
    assert list(french.index) == list(pd.date_range("2010", periods=120, freq="MS"))
    assert "second table" in repr(specstate.fit(french, "arma(0,0)"))
    week = read_series(CASES / "yf_history_berlin.csv", None, "2024-03-04", "2024-03-08")["Close"]
    assert len(week) == 5 and week["2024-03-05"] == 94.84
    rates = read_series(CASES / "bundesbank_calendar_days.csv")
    assert list(rates) == ["XX.D.AAA.EUR"] and len(rates) == 400 and rates.iloc[0, 0] == 1.109
    assert read_series(CASES / "yfinance_two_tickers.xlsx", "Close BBB").iloc[0, 0] == 99.68
    assert read_series(CASES / "yfinance_one_ticker.parquet", "Close").iloc[0, 0] == 99.34
    assert read_series(CASES / "long_ticker.csv", "BBB").shape == (120, 1)
    with pytest.raises(InputError, match="--decimal"):
        read_series(CASES / "xlsx_text_thousands_points.xlsx", "Volume")
    volume = read_series(CASES / "xlsx_text_thousands_points.xlsx", "Volume", decimal="comma")
    assert volume.iloc[0, 0] == 10_000


def quarters(template):
    return lambda d: template.format(y=d.year, s=d.year % 100, q=d.quarter)


def spelt(template):
    return lambda d: d.strftime(template)


SPELLINGS = [
    *[("MS", spelt(x)) for x in ("%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%B %Y", "%Y %b", "%YM%m")],
    *[("MS", spelt(x)) for x in ("%Y.%m", "%m.%Y", "%Y:%m", "%b%Y")],
    ("MS", lambda d: f"{d.year + (d.month - 1) / 12:.3f}"),
    *[("QS", quarters(x)) for x in ("{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{q}Q{s:02}", "{y} q{q}")],
    *[("W-MON", spelt(x)) for x in ("%G-W%V", "%GW%V", "Week %V %G")],
    ("YS", spelt("%Y")),
    *[
        ("h", spelt(x))
        for x in ("%m/%d/%Y %I:%M %p", "%d %b %Y %I%p", "%Y%m%dT%H%M%S", "%Y%m%d%H%M")
    ],
    *[("h", spelt(x)) for x in ("%a %b %d %Y %H:%M:%S", "%d.%m.%Y %H:%M", "%Y%m%d %H:%M:%S")],
    *[("h", lambda d, k=k: str(int(d.timestamp()) * 1000**k)) for k in range(4)],
]


@pytest.mark.parametrize(("step", "spell"), SPELLINGS)
def test_every_spelling_orders_a_file_and_a_series(step, spell, tmp_path):
    dates = pd.date_range("1950-01-12" if step == "YS" else "2011-01-12", periods=60, freq=step)
    backwards = pd.Series(VALUES, pd.Index(map(spell, dates), name="Date"), name="y")[::-1]
    backwards.to_csv(tmp_path / "x.csv")
    for frame in (read_series(tmp_path / "x.csv"), as_frame(backwards).frame):
        assert list(frame.index) == list(dates)
        assert_allclose(frame["y"], VALUES)


@pytest.mark.parametrize(
    "index",
    [
        lambda d: d.strftime("%Y-%m-%d"),
        lambda d: d.date,
        lambda d: d.astype("timestamp[ns][pyarrow]"),
        lambda d: pd.Index(d.date, dtype="date32[pyarrow]"),
        lambda d: d.to_period("Y"),
        lambda d: d.year,
        lambda d: pd.RangeIndex(1960, 2020),
        lambda d: pd.MultiIndex.from_arrays([d.year, d.month], names=["year", "month"]),
    ],
)
def test_every_kind_of_index_orders_a_series_and_survives_parquet(index, tmp_path):
    dates = pd.date_range("1960", periods=60, freq="YS")
    backwards = pd.Series(VALUES, index(dates), name="y")[::-1]
    backwards.to_frame().to_parquet(tmp_path / "x.parquet")
    for frame in (as_frame(backwards).frame, read_series(tmp_path / "x.parquet")):
        assert list(frame.index) == list(dates)
        assert_allclose(frame["y"], VALUES)
    with pytest.raises(InputError, match="repeats the date 2019-01-01"):
        specstate.fit(backwards.iloc[[0, *range(60)]], "arma(1,0)")


HOURS = pd.date_range("2024-02-28 09:00", periods=60, freq="h")
SPLITS = {
    "parts": {
        "Year": HOURS.year,
        "Month": HOURS.strftime("%b"),
        "Day": HOURS.day,
        "Hour": HOURS.hour,
    },
    "twelve hours": {"Day": HOURS.date, "y": VALUES, "Time": HOURS.strftime("%I:%M %p")},
    "hour": {"date": HOURS.date, "hour": HOURS.hour},
    "digits": {"date": HOURS.strftime("%Y%m%d").astype(int), "time": 100 * HOURS.hour},
    "objects": {"date": HOURS.normalize(), "time": HOURS.time},
}


def in_every_format(table, folder, **options):
    table.to_csv(folder / "x.csv", **options)
    table.to_excel(folder / "x.xlsx", **options)
    table.to_parquet(folder / "x.parquet", **options)
    return sorted(folder.glob("x.*"))


@pytest.mark.parametrize("split", SPLITS)
def test_a_time_split_over_columns(split, tmp_path):
    table = pd.DataFrame(SPLITS[split] | {"y": VALUES})[::-1].reset_index(drop=True)
    files = in_every_format(table, tmp_path, index=False)
    for frame in (as_frame(table).frame, *map(read_series, files)):
        assert list(frame) == ["y"] and list(frame.index) == list(HOURS)
        assert_allclose(frame["y"], VALUES)


def test_tickers_in_an_index_or_in_the_header(tmp_path):
    dates = pd.bdate_range("2024-01-01", periods=60, name="Date")
    wide = pd.DataFrame({"AAA": VALUES, "BBB": 2 * VALUES}, dates).rename_axis(columns="ticker")
    long = wide.unstack().rename("close")
    with pytest.raises(InputError, match="AAA, BBB"):
        specstate.fit(long, "sv", prices=True)
    long.to_frame().to_parquet(tmp_path / "long.parquet")
    assert_allclose(read_series(tmp_path / "long.parquet")[["AAA", "BBB"]], wide)
    both = pd.concat({"Close": wide, "Open": wide + 1}, axis=1, names=["Price", "Ticker"])
    for file in in_every_format(both, tmp_path):
        assert_allclose(read_series(file, "Open BBB")["Open BBB"], 2 * VALUES + 1)


ROWS = [f"{d:%Y-%m-%d},{x}" for d, x in zip(pd.date_range("2024-01-01", periods=60), VALUES)]
LAYOUTS = {
    "a name short": ["y", *ROWS],
    "notes beside": ["Date,y,,Notes", ROWS[0] + ",,Mean,101.5", ROWS[1] + ",,revised", *ROWS[2:]],
    "a remark": ["Date,y", *ROWS[:5], ROWS[5] + ",provisional", *ROWS[6:]],
    "a new page": ["Date,y", *ROWS[:30], "", "Page 2", "Date,y", *ROWS[30:]],
    "another series below": ["Date,y", *ROWS, "", "Date,z", *ROWS],
    "the same header below": ["Date,y", *ROWS, "", "Adjusted", "Date,y", *ROWS[:9]],
    "facts": ["Date,y", "Unit,EUR", "Multiplier,1", "Last update,2024-05-01", *ROWS],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, tmp_path):
    (tmp_path / "x.csv").write_text("\n".join(LAYOUTS[layout]))
    book = openpyxl.Workbook()
    for line in LAYOUTS[layout]:
        book.active.append(line.split(","))
    book.save(tmp_path / "x.xlsx")
    for name in ("x.csv", "x.xlsx"):
        frame = read_series(tmp_path / name)
        assert list(frame) == ["y"] and str(frame.index[-1].date()) == "2024-02-29"
        assert_allclose(frame["y"], VALUES)


@pytest.mark.parametrize(("cell", "message"), [("#DIV/0!", "#DIV/0!"), ("=B2*2", "calculated")])
def test_a_workbooks_faults_are_refused(cell, message, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "y"])
    book.save(tmp_path / "x.xlsx")
    with pytest.raises(InputError, match="no data"):
        read_series(tmp_path / "x.xlsx")
    for i, x in enumerate(VALUES):
        book.active.append([datetime.date(2000 + i, 1, 1), cell if i == 7 else x])
    book.save(tmp_path / "x.xlsx")
    with pytest.raises(InputError, match=f"Line 9 .*{message}"):
        read_series(tmp_path / "x.xlsx")


def test_time_that_cannot_be_read_never_runs_backwards(tmp_path):
    labels = [f"{year} half {k}" for year in range(1990, 2020) for k in (1, 2)]
    table = pd.DataFrame({"when": labels, "y": VALUES})
    assert "taken as they come" in as_frame(table).notes[0]
    table[::-1].to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match="'when' looks like time"):
        read_series(tmp_path / "x.csv", "y")
    counted = pd.DataFrame({"t": np.arange(60) / 10, "y": VALUES})[::-1]
    assert_allclose(as_frame(counted).frame.to_numpy().ravel(), VALUES)


@pytest.mark.parametrize("spelling", ["{}:{}", "{}.{}", "{}-T{}"])
def test_quarters_without_a_q_are_not_months(spelling, tmp_path):
    quarters = pd.period_range("2000Q1", periods=24, freq="Q")
    rows = [f"{spelling.format(q.year, q.quarter)},{k}.5" for k, q in enumerate(quarters)]
    (tmp_path / "a.csv").write_text("\n".join(["period,x", *rows[::-1]]))
    assert list(specstate.read_series(tmp_path / "a.csv").index) == list(quarters.to_timestamp())


def test_months_under_any_name_never_run_backwards(tmp_path):
    months = pd.date_range("2001-01-01", periods=30, freq="MS")
    table = pd.DataFrame({"when": months.strftime("%Y.%m"), "x": np.sin(np.arange(30))})
    table[::-1].to_csv(tmp_path / "a.csv", index=False)
    assert list(specstate.read_series(tmp_path / "a.csv").index) == list(months)
    table.assign(when=months.strftime("%y-%b"))[::-1].to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(ValueError, match="looks like time"):
        specstate.read_series(tmp_path / "b.csv")


def test_the_command_takes_options_codes_and_a_fixed_prior(tmp_path, capsys):
    y = pd.Series(specstate.simulate("sv", 200, SV), pd.date_range("2024", periods=200), name="y")
    y.iloc[[9, 30]] = -999, -8
    y.to_csv(tmp_path / "y.csv")
    words = (
        f"fit {tmp_path}/y.csv --model sv --method rvga --out {tmp_path}/fit --overwrite".split()
    )
    options = "--option refine=false --option samples=50 --missing -999 --missing -8".split()
    for prior in ("phi=0.95", '{"preset": "tan", "phi": 0.95}'):
        assert main([*words, *options, "--prior", prior]) == 0
        notes = specstate.load(tmp_path / "fit").diagnostics
        assert notes["fixed"] == {"phi": pytest.approx(0.95)} and notes["gaps"] == 2
    assert "refinement_steps" not in notes and "Calendar days." in capsys.readouterr().out
    assert "Calendar days." in (tmp_path / "fit/report.html").read_text()
    for option, message in (
        ("refine", "NAME=VALUE"),
        ("seed=2", "not a method's"),
        ("a=1", "no option"),
    ):
        assert main([*words, "--option", option]) == 2 and message in capsys.readouterr().err

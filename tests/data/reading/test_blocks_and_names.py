"""Dates belong to their own block, and names match whatever their case or levels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main
from specstate.data.reading.names import places_of
from specstate.data.series.frames import as_frame
from support.series import correlated_prices, prices_on

CORN = prices_on(pd.bdate_range("2022-01-03", periods=60), 1).round(6)
RICE = prices_on(pd.bdate_range("2022-03-01", periods=45), 2).round(6)


def serials(dates):
    return (dates - pd.Timestamp("1899-12-30")).days


@pytest.mark.parametrize("way", ["frame", "y.csv", "y.xlsx"])
@pytest.mark.parametrize("layout", ["dates first", "dates last", "serials"])
def test_each_block_keeps_its_dates(way, layout, tmp_path):
    blocks = [
        pd.DataFrame(
            {f"{name} time": serials(x.index) if layout == "serials" else x.index, name: x.array}
        )
        for name, x in {"Corn": CORN, "Rice": RICE}.items()
    ]
    table = pd.concat([x.iloc[:, :: -1 if layout == "dates last" else 1] for x in blocks], axis=1)
    if way == "frame":
        found = as_frame(table).frame
    else:
        (table.to_csv if way == "y.csv" else table.to_excel)(tmp_path / way, index=False)
        found = specstate.read_series(tmp_path / way)
    for name, x in {"Corn": CORN, "Rice": RICE}.items():
        assert list(found[name].dropna().index) == list(x.index)
        assert_allclose(found[name].dropna(), x)


@pytest.mark.parametrize(("name", "later"), [("settled", "2D"), ("close_time", "23h59min")])
def test_a_further_date_of_the_same_row_begins_no_block(name, later):
    table = pd.DataFrame({"date": CORN.index, "a": CORN.array})
    table[name] = table["date"] + pd.Timedelta(later)
    found = as_frame(table.assign(b=CORN.array)).frame
    assert list(found.index) == list(CORN.index) and found["a"].equals(found["b"])


def test_a_frame_and_its_file_are_read_alike(tmp_path):
    table = CORN.rename_axis("date").to_frame().assign(currency="USD", none=None)
    table.to_csv(tmp_path / "y.csv")
    ours, theirs = as_frame(table), as_frame(specstate.read_series(tmp_path / "y.csv"))
    assert_allclose(ours.frame, theirs.frame)
    assert "currency" in str(ours.notes) and "currency" in str(theirs.notes)


@pytest.mark.parametrize(
    ("wanted", "names", "places"),
    [
        ("a", ["A", "a"], [1]),
        ("close", ["Close", "Close A"], [0]),
        ("Close", ["Adj Close A", "Close A", "Close B"], [1, 2]),
        ("Close", ["A Adj Close", "A Close", "B Close"], [1, 2]),
        ("b", ["Close A", "Close B", "Close AB"], [1]),
        (("Close", "B"), ["Close A", "Close B"], [1]),
        ("Clo", ["Close"], []),
    ],
)
def test_names_match_by_case_and_by_level(wanted, names, places):
    assert places_of(wanted, names) == places


def test_the_command_takes_a_field_of_every_ticker_and_a_short_first(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    y = correlated_prices(CORN.index.rename("Date"))
    pd.concat({"Close": y, "Open": y + 1}, axis=1, names=["Price", "Ticker"]).to_csv("y.csv")
    assert main("fit y.csv --column close --prices --model fsv(1) --draws 50 --out f".split()) == 0
    capsys.readouterr()
    assert (
        main("risk f --weights -0.5,1.5,0".split())
        == main("risk f --weights a=-.5,B=1.5".split())
        == 0
    )
    first, second = np.split(np.array(capsys.readouterr().out.split()), 2)
    assert list(first) == list(second)


def test_the_end_of_a_period_begins_no_block_and_a_firms_name_may_hold_any_word():
    months = pd.date_range("2015", periods=46, freq="MS")
    corn, rice = CORN.to_numpy()[:45], RICE.to_numpy()
    periods = {"period_start": months[:-1], "corn": corn, "period_end": months[1:], "rice": rice}
    assert len(as_frame(pd.DataFrame(periods)).frame) == 45
    blocks = {"A date": CORN.index[:45], "A": corn, "PayPal date": RICE.index, "PayPal": rice}
    assert as_frame(pd.DataFrame(blocks)).frame["PayPal"].first_valid_index() == RICE.index[0]


def test_a_word_of_a_name_is_no_level():
    assert places_of("Gold", ["Gold Miners", "Oil"]) == places_of("A", ["BRK A", "MSFT"]) == []

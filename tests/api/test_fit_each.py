"""`fit_each` on wide tables and on panels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import read_series as read
from specstate.errors import InputError
from support.cases import AR, command, mean, panel
from support.series import awkward_table

pytestmark = pytest.mark.usefixtures("among_the_cases")


def test_each_column_gets_the_fit_that_it_would_alone(tmp_path):
    table = awkward_table().rename_axis("Date").reset_index()
    fits = specstate.fit_each(table, "sv", prices=True, draws=100)
    assert list(fits) == ["a", "A/b"] and list(fits.failures) == ["flat", "text", "broken"]
    assert "constant" in fits.failures["flat"] and "infinite" in fits.failures["broken"]
    alone = specstate.fit(awkward_table()["A/b"], "sv", prices=True, draws=100)
    assert fits["A/b"].summary().equals(alone.summary())
    fits.save(tmp_path / "all")
    saved = pd.read_csv(tmp_path / "all/summary.csv", index_col=[0, 1])
    assert_allclose(saved, fits.summary())
    with pytest.raises(InputError, match="no option 'speed'"):
        specstate.fit_each(table[["a", "A/b"]], "sv", speed=2, threads=1)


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


def test_a_panels_dates_may_be_excels_numbers(tmp_path):
    table = pd.read_csv("panel_with_own_regressor.csv", parse_dates=["ds"])
    table["ds"] = (table["ds"] - pd.Timestamp("1899-12-30")).dt.days
    table.to_csv(tmp_path / "x.csv", index=False)
    assert read(tmp_path / "x.csv").index.equals(read("panel_with_own_regressor.csv").index)

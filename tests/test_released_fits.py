"""Fits in each format, beside their first forecasts. Release 7719f67 saved format 1."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal, assert_array_less

import specstate

FOLDER = Path(__file__).with_name("fixtures")
SAVED = sorted(path for path in FOLDER.glob("format-*/*") if path.is_dir())

pytestmark = pytest.mark.parametrize("folder", SAVED, ids=lambda path: path.name)


def assert_holds_all_of(fit, folder):
    run = json.loads((folder / "run.json").read_text())
    summary = pd.read_csv(folder / "summary.csv", index_col=0, dtype=str).astype(float)
    pd.testing.assert_frame_equal(fit.summary(), summary, check_exact=True)
    named = {key: run[key] for key in ("model", "method", "warnings")}
    assert fit.diagnostics == named | run["diagnostics"]
    converted = fit.to_arviz()
    with xarray.open_datatree(folder / "posterior.nc") as stored:
        for title, group in stored.children.items():
            for name, variable in group.variables.items():
                assert_array_equal(converted[title][name], variable)


def test_it_opens_whole(folder):
    assert_holds_all_of(specstate.load(folder), folder)


def test_it_forecasts_as_it_did(folder):
    fit = specstate.load(folder)
    forecast = fit.forecast(3, np.ones((3, 1)) if "regressors" in fit.diagnostics else None)
    header = list(range(forecast.columns.nlevels))
    then = pd.read_csv(folder.with_suffix(".forecast.csv"), header=header, index_col=0)
    assert list(forecast.columns) == list(then.columns)
    assert list(forecast.index.astype(str)) == list(then.index.astype(str))
    # Both are simulated. An outer quantile of each is good to 0.02 sds, so they differ by 0.03.
    names = then.columns.get_level_values(-1)
    sds = then.loc[:, names == "sd"].to_numpy().repeat(len(names) // sum(names == "sd"), axis=1)
    outer = names.isin(["q2.5", "q97.5"])
    assert_array_less((abs(forecast.to_numpy() - then.to_numpy()) / sds)[:, outer], 3 * 0.03)
    assert_allclose(forecast.loc[:, ~outer], then.loc[:, ~outer], rtol=0.02, atol=0.02)


def test_it_plots_the_data_and_each_parameter(folder):
    fit = specstate.load(folder)
    titles = {axes.get_title() for axes in fit.plot().axes}
    assert titles > set(fit.summary().index)


def test_it_saves_again(folder, tmp_path):
    specstate.load(folder).save(tmp_path)
    assert_holds_all_of(specstate.load(tmp_path), folder)
    before, after = (json.loads((x / "run.json").read_text()) for x in (folder, tmp_path))
    for key in ("seed", "settings", "versions", "data_hash"):
        assert after[key] == before[key]

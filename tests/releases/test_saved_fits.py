"""Fits in each format, and those that each release saved, beside their first forecasts.

Release 7719f67 saved the folder format-1. The later ones saved the folders of their own names.
"""

import json

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_array_equal, assert_array_less

import specstate
from specstate.report.glossary import with_series_names
from support.helpers import FIXTURES
from support.laws import WEIBULL

SAVED = sorted(path for path in FIXTURES.glob("*/*") if (path / "run.json").exists())
TABLES = ("regressors", "volatility_regressors", "exposure", "trials")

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


def misses(now, then):
    """Each difference over what simulation allows: three standard errors of two runs' gap."""
    names = then.columns.get_level_values(-1)
    sds = then.loc[:, names == "sd"].to_numpy().repeat(len(names) // sum(names == "sd"), axis=1)
    outer = names.str.endswith(("q2.5", "q97.5"))
    # Under a random scale the tails are heavy, and a release's sd moves by up to 7% between seeds.
    heavy = (names == "sd") & names.str.contains("volatility").any()
    of_values = sds * np.where(outer | heavy, 0.09, 0.03)
    of_scales = then.abs().to_numpy() * np.where(outer, 0.075, 0.02)
    allowed = np.where(names.str.contains("_q"), of_scales, of_values)
    return abs(now.to_numpy() - then.to_numpy()) / allowed


def test_it_forecasts_as_it_did(folder):
    fit = specstate.load(folder, WEIBULL if folder.name == "own-law" else None)
    future = {name: np.ones((3, 1)) for name in TABLES if name in fit.diagnostics}
    forecast = fit.forecast(3, **future)
    header = list(range(forecast.columns.nlevels))
    then = pd.read_csv(folder.with_suffix(".forecast.csv"), header=header, index_col=0)
    assert list(forecast.columns) == list(then.columns)
    assert list(forecast.index.astype(str)) == list(then.index.astype(str))
    assert_array_less(misses(forecast, then), 1)
    assert misses(0 * forecast, then).max() > 10 and misses(1.1 * forecast, then).max() > 1


def test_it_plots_the_data_and_each_parameter(folder):
    fit = specstate.load(folder)
    titles = {axes.get_title() for axes in fit.plot().axes}
    if fit.diagnostics["model"].startswith(("fsv", "portfolio")):
        assert any(title.startswith("Correlations") for title in titles)
    else:
        waves = {name for name in fit.summary().index if name.startswith(("cos[", "sin["))}
        series = list(fit._record.data.columns)
        assert titles > {with_series_names(x, series) for x in set(fit.summary().index) - waves}
        assert "north" not in series or "sigma[north]" in titles
        assert not waves or waves < titles or any("shape" in title for title in titles)


def test_it_saves_again(folder, tmp_path):
    specstate.load(folder).save(tmp_path)
    assert_holds_all_of(specstate.load(tmp_path), folder)
    before, after = (json.loads((x / "run.json").read_text()) for x in (folder, tmp_path))
    assert {key: after[key] for key in before} == before

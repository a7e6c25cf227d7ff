"""`select` ranks only what was fitted to the same data, each model at its true maximum."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import specstate
from scripts.tan.data import read_rda
from specstate.errors import FitWarning
from specstate.gaussian import regression
from specstate.models.catalogue import find_model
from support.helpers import real_data
from support.series import walk_with_gaps


@pytest.mark.parametrize("work", [0, 1e9])
def test_the_ranking_with_gaps_and_differences_keeps_in_any_units(work, monkeypatch):
    monkeypatch.setattr(regression, "_MOST_WORK", work)
    y = walk_with_gaps(1500, 40)
    options = {"orders": [(1, 0)], "differences": [1]}
    one, other = (specstate.select(y * unit, "arfima", **options)["loglik"] for unit in (1, 1e-3))
    assert list(one.index) == list(other.index) == ["arma(1,0)", "arfima(1,0)"]
    assert 0 <= one.diff().iloc[1] < 3
    assert other.diff().iloc[1] == pytest.approx(one.diff().iloc[1], abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_no_maximum_is_under_one_that_it_nests(seed):
    rng = np.random.default_rng(seed)
    y = np.sin(np.arange(90) / 2) * seed + np.cumsum(rng.normal(size=90)) / 4 + rng.normal(size=90)
    if seed:
        y[[40, 60]] = np.nan
    table = specstate.select(y, "arma", 2, 1, differences=[1] * (seed < 2))["loglik"]
    for small, large in permutations(table.index, 2):
        if set(find_model(small).links) < set(find_model(large).links):
            assert table[large] > table[small] - 1e-3


def test_select_finds_maxima_that_whittles_likelihood_lacks():
    """The values are statsmodels' own, from starts near them."""
    y = np.log(pd.read_csv(real_data("airline.csv")).iloc[:, -1].to_numpy())
    table = specstate.select(y, "arma", orders=[(1, 2), (2, 1)], differences=[1])
    assert_allclose(table["loglik"][["arma(1,2)", "arma(2,1)"]], [128.43, 129.73], atol=0.01)


def test_select_lists_the_models_that_a_series_cannot_bear():
    y = np.random.default_rng(1).normal(size=11)
    with pytest.warns(FitWarning, match=r"artfima\(1,1\) is not ranked.*11 values"):
        table = specstate.select(y, "arma", 1, 1)
    assert len(table) == 8 and table["bic"].notna().sum() == 5
    assert table["bic"].iloc[-3:].isna().all() and not table["converged"].iloc[-3:].any()


def test_select_gives_the_niles_published_likelihoods():
    nile = np.asarray(read_rda(real_data("nilemin.rda")), float).ravel()
    table = specstate.select(nile, "arfima", orders=[(0, 0), (0, 1), (1, 0), (1, 1), (2, 1)])
    published = {"arfima(0,0)": 236.023, "arfima(0,1)": 236.712, "arfima(1,0)": 236.624}
    published |= {"arma(1,1)": 229.234, "arma(2,1)": 237.612}
    assert_allclose(
        table["loglik"][list(published)] + 940.756, list(published.values()), atol=0.003
    )
    assert table.index[0] == "arfima(0,0)"


def test_select_follows_sb32s_ridge():
    y = np.asarray(read_rda(real_data("SB32.rda")), float).ravel()
    found = specstate.select(y, "artfima", orders=[(1, 2)])["loglik"]["artfima(1,2)"]
    assert -10900.562 - 0.05 < found < -10900.562 + 0.5


def test_select_with_gaps_agrees_with_statsmodels(unemployment):
    y = np.where(np.arange(len(unemployment)) % 7 == 3, np.nan, unemployment)
    peer = sm.tsa.ARIMA(y - np.nanmean(y), order=(2, 0, 0), trend="n").fit()
    found = specstate.select(y, "arfima", orders=[(2, 0)])["loglik"]["arma(2,0)"]
    assert found == pytest.approx(peer.llf, abs=0.005)

"""Series that do not suit their model, on exported files."""

import pytest

import specstate
from specstate import read_series as read
from specstate.errors import FitWarning
from support.cases import command, fit, said

pytestmark = pytest.mark.usefixtures("among_the_cases")


def test_an_unadjusted_split_is_named():
    prices = read("unadjusted_split.csv")
    assert said(fit(prices["Close"], "sv", prices=True), "2022-07-26")
    before = fit(prices["Close"][:390], "sv", prices=True)
    assert said(before.update(prices["Close"][390:391]), "2022-07-26")
    adjusted = fit(prices["Adj Close"], "sv", prices=True)
    assert not said(adjusted, "split")
    with pytest.warns(FitWarning, match="tail"):
        adjusted.risk(1, [0.99])


def test_correlated_returns_and_lumpy_counts_are_named(tmp_path):
    assert said(fit(read("two_correlated_returns.csv"), "msv"), "correlat")
    assert said(fit(read("lumpy_demand.csv"), "poisson"), "zeros")
    saved = command("fit lumpy_demand_cannot_be_saved.csv --model poisson --draws 250", tmp_path)
    assert said(specstate.load(saved), "zeros")


def test_counts_with_no_extra_noise_mix():
    y = read("plain_poisson_weekly_pattern.csv")
    assert specstate.fit(y, "poisson", seasons={7: 3}).summary()["r_hat"].max() < 1.01

"""Value at risk and expected shortfall, against grids and closed forms."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from specstate.errors import InputError
from support.grids import LEVERED, grid_filter
from support.series import PRICES, held


def test_one_step_risk_with_leverage_equals_a_grid():
    y = np.append(specstate.simulate("sv-l", 40, LEVERED), -2.0)
    _, mass, h = grid_filter("sv-l", y, LEVERED, np.zeros(len(y)))
    table = specstate.fit(y, "sv-l", prior=held(LEVERED)).risk()
    sds = np.exp(h / 2)
    for level, (var, es) in table.iterrows():
        assert mass @ stats.norm.cdf(var / sds) == pytest.approx(level, rel=0.05)
        assert es == pytest.approx(-mass @ (sds * stats.norm.pdf(var / sds)) / level, rel=0.05)


def test_the_summed_return_of_an_autoregression_has_its_closed_form():
    params = {"mu": 0.1, "ar[1]": 0.5, "sigma": 2}
    y = specstate.simulate("arma(1,0)", 200, params)
    table = specstate.fit(
        y, "arma(1,0)", prior=params | {"sigma": "log_normal(0.693147, 1e-5)"}
    ).risk(5)
    mean = 0.5 + (y[-1] - 0.1) * np.sum(0.5 ** np.arange(1, 6))
    sd = 2 * np.linalg.norm(np.cumsum(0.5 ** np.arange(5)))
    z = stats.norm.ppf(table.index)
    assert_allclose(table["var"], mean + sd * z, rtol=1e-3)
    assert_allclose(table["es"], mean - sd * stats.norm.pdf(z) / table.index, rtol=1e-3)


def test_risk_puts_the_mean_back_and_leverage_skews_the_sum(levered_fit):
    returns = np.log(PRICES[:1001]).diff().dropna()
    plain = specstate.fit(returns - returns.mean(), "sv-l")
    assert_allclose(levered_fit.risk(10), plain.risk(10) + 10 * returns.mean(), rtol=1e-6)
    low, high = plain.risk(10, (0.01, 0.99))["var"]
    assert -low > 1.2 * high
    with pytest.raises(InputError, match="between 0 and 1"):
        levered_fit.risk(levels=[5])


def test_risk_says_when_a_wandering_volatility_is_unknown():
    prices = specstate.example("yen")[:300]
    fit = specstate.fit(prices, "sv", state="trend", prices=True, draws=100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit.risk(1)
    with pytest.warns(specstate.FitWarning, match="not known within a factor"):
        fit.risk(400)

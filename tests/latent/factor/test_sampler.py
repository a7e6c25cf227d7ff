"""Factor stochastic volatility, by Geweke's test and against peers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from specstate.latent.factor.chains import FactorChains
from specstate.latent.factor.panel import Panel
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from support.factors import FIRM, LOADINGS, parameters
from support.helpers import assert_same_posterior, real_data

TAILS = {"nu": "log_normal(1.5, 0.5)", "factor_nu": "log_normal(1.5, 0.5)"}

SHORT = {"draws": 500, "warmup": 250}


@pytest.mark.parametrize("name", ["fsv(2)", "fsv-t(1)"])
def test_gewekes_test(name):
    """From a draw of everything, sweeps must leave each quantity's distribution as it was."""
    model = find_model(name, 3)
    m, k, n = 3, model.process.factors, 25
    settings = FIRM | (TAILS if "-t" in name else {})
    prior = make_prior(model, prior_settings(model, settings, np.ones((2, m))))
    rng = np.random.default_rng(1)
    changes = []
    for truth in prior.draw(rng, 150):
        mu, phi, sigma, nu, (loadings,) = model.process.components(model.constrain(truth[None]))
        logs = mu + sigma / np.sqrt(1 - phi**2) * rng.standard_normal((n, m + k))
        for t in range(1, n):
            logs[t] = mu + phi * (logs[t - 1] - mu) + sigma * rng.standard_normal(m + k)
        scales = np.ones(logs.shape) if nu is None else (nu - 2) / rng.chisquare(nu, logs.shape)
        shocks = np.sqrt(np.exp(logs) * scales) * rng.standard_normal(logs.shape)
        y = shocks[:, :m] + shocks[:, m:] @ loadings.T
        y[:4, 0] = y[12] = np.nan

        panel = Panel(model, prior, y)
        chains = FactorChains(panel, *panel.held(np.tile(truth, (8, 1))), rng)
        levels = np.pad(chains.theta[m:, 0, 0], (m, 0))
        chains.logs[:] = (panel.as_held(logs) - panel.shifts + levels).T[..., None]
        chains.scales[:] = panel.as_held(scales).T[: len(chains.scales), :, None]
        chains.tuning.guess[:] = chains.tuning.centres[:] = 0  # which must not know the truth
        chains.tuning.centres[:, 1:] = np.array([0.7, -2])[:, None]
        chains.tuning.turns[[0, -1]] = 2, 3
        for _ in range(8):
            chains.sweep()
        drawn = chains.draw()
        after = np.hstack(
            [
                panel.coordinates(drawn.theta, drawn.loadings),
                panel.as_given(drawn.last + panel.shifts),
            ]
        )
        before = np.append(truth, logs[-1])
        centre = np.append(prior.moments()[0], np.pad(np.full(m, -1.0), (0, k)))
        squares = (after - centre) ** 2 - (before - centre) ** 2
        changes.append([(after - before).mean(0), squares.mean(0), abs(after - before).mean(0)])
    means, squares, moved = np.swapaxes(changes, 0, 1)
    assert moved.mean(axis=0).min() > 0.1
    assert stats.ttest_1samp(np.hstack([means, squares]), 0).pvalue.min() > 2e-4


@pytest.mark.parametrize("name", ["fsv(1)", pytest.param("fsv-t(1)", marks=pytest.mark.slow)])
def test_agrees_with_stan(name):
    y = specstate.simulate("fsv(1)", 60, parameters(LOADINGS[:3, :1]))
    y[:8, 1] = np.nan
    prior = FIRM | (TAILS if "-t" in name else {})
    ours = specstate.fit(y, name, prior=prior)
    # Under heavy tails Stan's shorter chains diverge, and are worth too few draws to judge an sd.
    run = {"draws": 2500, "warmup": 600, "adapt_delta": 0.9} if "-t" in name else SHORT
    theirs = specstate.fit(y, name, "hmc-exact", prior, **run)
    assert_same_posterior(ours.summary(), theirs.summary())
    assert_allclose(ours.covariance(), theirs.covariance(), rtol=0.12)


def test_it_matches_factorstochvol():
    reference = pd.read_csv(real_data("one_factor_reference.csv"))
    rates = pd.read_csv(real_data("exrates.csv"))[["AUD", "CAD", "CHF", "CZK", "DKK", "GBP"]]
    y = 100 * np.log(rates).diff().iloc[-1000:]
    fit = specstate.fit(
        y - y.mean(), "fsv(1)", prior={"loading": "normal(0, 1)", "mu": "normal(0, 10)"}
    )
    today = fit.covariance(0)
    summary = fit.summary()
    # The file's chains have not converged in these two (R-hat 1.03). The medians and sds here are
    # from 90,000 sweeps of factorstochvol, whose own means lie 0.3 sd from the file's.
    longer = {("noise phi", "CAD"): (0.9618, 0.0535), ("noise sigma", "CAD"): (0.2569, 0.1194)}
    for quantity, a, b, mean, sd, median in reference.iloc[:, :6].to_numpy():
        if quantity == "covariance":
            assert abs(today.loc[a, b] - mean) < 0.2 * sd
        elif quantity.startswith("noise"):
            ours = summary.loc[f"{quantity.split()[1]}[{list(y).index(a) + 1}]"]
            median, sd = longer.get((quantity, a), (median, sd))
            assert abs(ours["q50"] - median) < 0.2 * sd


def test_it_finds_the_loadings_with_signs_and_order_settled(factor_fit):
    summary = factor_fit.summary().filter(like="loading", axis=0)
    found = summary["mean"].to_numpy().reshape(6, 2) / 0.01
    assert (found.sum(axis=0) > 0).all() and np.sum(found[:, 0] ** 2) > np.sum(found[:, 1] ** 2)
    shared = found @ found.T
    assert np.corrcoef(shared.ravel(), (LOADINGS @ LOADINGS.T).ravel())[0, 1] > 0.95
    assert not [x for x in factor_fit.diagnostics["warnings"] if "factor" in x or "modes" in x]


def test_neither_units_nor_order_matter():
    y = pd.DataFrame(
        specstate.simulate("fsv(1)", 100, parameters(LOADINGS[:3, :1])), columns=list("abc")
    )
    first = specstate.fit(y, "fsv(1)", draws=100).covariance()
    second = specstate.fit((y * [1, 1024, 1])[["c", "a", "b"]], "fsv(1)", draws=100).covariance()
    assert_allclose(
        second.loc[list("abc"), list("abc")], first * np.outer([1, 1024, 1], [1, 1024, 1]), 1e-6
    )


def test_zeros_and_pegs_do_not_break_it():
    y = specstate.simulate("fsv(1)", 200, parameters(LOADINGS[:4, :1]))
    y[:, 1] = 2 * y[:, 0]
    y[::3, 2] = y[50:70, 3] = 0
    fit = specstate.fit(y, "fsv(1)", draws=100)
    assert fit.correlation("1", "2")["q2.5"].min() > 0.999
    assert -0.02 < fit.risk(weights=[2, -1, 0, 0])["var"].iloc[0] < 0


@pytest.mark.parametrize(
    ("true", "name", "words"), [(1, "fsv(2)", "is idle"), (2, "fsv(1)", "try fsv(2)")]
)
def test_the_wrong_number_of_factors_is_named(true, name, words):
    y = specstate.simulate(f"fsv({true})", 300, parameters(LOADINGS[:, :true]))
    assert words in " ".join(specstate.fit(y, name, draws=100).diagnostics["warnings"])


def test_a_typical_time_is_one_of_the_fitted_paths_and_not_the_long_run():
    """This factor is far below its level of zero throughout, which a firm prior makes plain."""
    rng = np.random.default_rng(1)
    y = 0.5 * rng.standard_normal((400, 1)) + 0.5 * rng.standard_normal((400, 4))
    prior = {"loading": "normal(2, 0.05)", "factor_phi": 0.999, "factor_sigma": 0.1}
    fit = specstate.fit(y, "fsv(1)", prior=prior, draws=200)
    assert_allclose(fit.diagnostics["shared_variance"], 0.5, atol=0.1)
    assert "the factors explain" in repr(fit)

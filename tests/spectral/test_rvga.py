"""R-VGA, against the paper's recursion, quadrature and HMC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specstate
from scripts.common.quadrature import grid_posterior, moments
from scripts.vu.currencies import compare, full_histories
from specstate.spectral.periodogram import periodogram
from support import autodiff
from support.autodiff import jax
from support.helpers import ARFIMA, LGSS, MSV, SV, assert_same_posterior, model_and_prior


def test_the_pass_is_the_papers_recursion():
    """Algorithm 3 written out, with autodiff and Gauss-Hermite expectations."""
    y = specstate.simulate("sv", 401, SV)
    model, prior = model_and_prior("sv", y, "vu")
    nodes, _, power = periodogram(model.linearise(y))
    x, w = np.polynomial.hermite_e.hermegauss(15)
    points, w = (
        np.stack(np.meshgrid(x, x), -1).reshape(-1, 2),
        np.outer(w, w).ravel() / w.sum() ** 2,
    )
    mean, variance = prior.moments()
    precision, means, edges = np.diag(1 / variance), [mean], [0, 1, 2, 3, 4, 104, 200]
    for update in range(6):
        inside = 1.0 * (edges[update] <= np.arange(200)) * (np.arange(200) < edges[update + 1])
        steps = 10 if update < 2 else 1
        for _ in range(steps):
            theta = mean + points @ np.linalg.cholesky(np.linalg.inv(precision)).T
            _, g, H = autodiff.derivatives(model.family, theta, nodes, inside, inside * power)
            precision = precision - np.tensordot(w, H, 1) / steps
            mean = mean + np.linalg.solve(precision, w @ np.asarray(g)) / steps
        means.append(mean)
    options = {"cutoff": 4, "damped": 2, "damping_steps": 10, "samples": 200_000}
    path = specstate.fit(y, "sv", "rvga", "vu", refine=False, **options).to_arviz()["trajectory"]
    assert_array_equal(path["frequencies"], edges)
    assert_allclose(path["mean"], means, atol=0.01)
    assert_allclose(path["covariance"][-1], np.linalg.inv(precision), atol=0.004)


@pytest.mark.parametrize("prior", ["default", "vu"])
def test_every_currency_agrees_with_quadrature(prior):
    currencies = full_histories()
    assert currencies.shape[1] >= 12
    for name, prices in currencies.items():
        for row in compare(prices, prior, seed=1):
            assert abs(row["error"]) < 0.25 and abs(row["sd_ratio"] - 1) < 0.2, (name, row)
            assert not row["warned"], name


def test_a_one_pass_fit_that_is_off_says_so():
    off = [
        row
        for _, prices in full_histories().iloc[:, :8].items()
        for row in compare(prices, "vu", seed=1, refine=False)
        if abs(row["error"]) > 1
    ]
    assert off and all(row["warned"] for row in off)


def test_a_step_that_breaks_definiteness_is_subdivided():
    y = specstate.simulate("lgss", 2000, LGSS)
    fit = specstate.fit(5 * y, "lgss", "rvga", "vu", refine=False, damped=0)
    assert fit.diagnostics["subdivided_steps"] > 0
    assert np.linalg.eigvalsh(fit.to_arviz()["trajectory"]["covariance"]).min() > 0


def test_a_short_series_under_a_prior_that_is_not_gaussian():
    y = specstate.simulate("sv", 150, SV)
    model, table = specstate.models.catalogue.find_model("sv"), periodogram(np.log(y**2))
    likelihood = jax.vmap(lambda theta: autodiff.whittle(model.family, theta, *table))

    def log_density(theta):  # beta(5, 2) on phi and exponential(2) on sigma, with their Jacobians
        phi, sigma = np.tanh(theta[:, 0]), np.exp(theta[:, 1] / 2)
        prior = 5 * np.log1p(phi) + 2 * np.log1p(-phi) - 2 * sigma + np.log(sigma)
        return np.asarray(likelihood(theta)) + prior

    nodes, weights = grid_posterior(log_density, np.array([-3, -25]), np.array([6, 4]))
    summary = specstate.fit(y, "sv", "rvga", "phi=beta(5,2); sigma=exponential(2)").summary()
    for name, x in (("phi", np.tanh(nodes[:, 0])), ("sigma", np.exp(nodes[:, 1] / 2))):
        mean, sd = moments(x, weights)
        assert_allclose(summary.loc[name, ["mean", "sd"]], [mean, sd], atol=0.06 * sd)


def by_quartiles(fit):
    draws = fit.to_arviz()["posterior"]
    low, high = np.transpose([np.quantile(draws[k], (0.25, 0.75)) for k in fit.summary().index])
    return fit.summary().assign(sd=(high - low) / 1.349)


def shares_in_tails(fit, other):
    """Of each parameter's draws, those beyond either end of the other fit's 95% interval."""
    draws = fit.to_arviz()["posterior"]
    ends = other.summary()[["q2.5", "q97.5"]].T.items()
    return np.array(
        [[np.mean(draws[k] < low), np.mean(draws[k] > high)] for k, (low, high) in ends]
    )


@pytest.mark.parametrize(("model", "params"), [("msv", MSV), ("arfima-t(1,1)", ARFIMA)])
def test_agrees_with_hmc(model, params):
    y = specstate.simulate(model, 1500, params)
    ours = specstate.fit(y, model, "rvga")
    theirs = specstate.fit(
        y, model, "hmc-whittle", chains=2, draws=1500, warmup=300, backend="stanli"
    )
    assert model != "msv" or not ours.diagnostics["warnings"]  # nu's long tail can raise k-hat
    # The ARFIMA's sigma has a long tail that neither run measures well, so quartiles are compared.
    summarise = specstate.Fit.summary if model == "msv" else by_quartiles
    assert_same_posterior(summarise(ours), summarise(theirs))
    # So short a run of HMC misses that tail, where a long walk does not. A share's error is 0.007.
    walked = specstate.fit(y, model, "mcmc-whittle", draws=150_000)
    missed = abs(shares_in_tails(ours, walked) - 0.025) > 0.02
    if any(caveat.kind == "approximation" for caveat in ours._record.run.warnings):
        missed[list(ours.summary().index).index("sigma"), 0] = False  # which it has warned of
    assert not missed.any(), missed


def test_the_seed_alone_decides_the_numbers():
    y = specstate.simulate("sv", 20_000, SV)
    one, three, other = (
        specstate.fit(y, "sv", "rvga", seed=seed, threads=n).summary()
        for seed, n in ((5, 1), (5, 3), (6, 1))
    )
    assert one.equals(three) and not one.equals(other)


@pytest.mark.parametrize("method", ["rvga", "mle-whittle"])
@pytest.mark.parametrize(
    ("model", "params", "scaled"),
    [
        ("sv", SV, []),
        ("lgss", LGSS, ["sigma", "sigma_noise"]),
        ("arfima(0,0)", {"d": 0.3, "sigma": 1}, ["sigma"]),
    ],
)
def test_units_do_not_matter(method, model, params, scaled):
    y = specstate.simulate(model, 2000, params)
    small, large = (specstate.fit(k * y, model, method).summary() for k in (1e-3, 1e3))
    large.loc[scaled] /= 1e6
    assert_same_posterior(small.drop("mu", errors="ignore"), large, 0.1, 0.08)


def test_whittle_estimate_is_near_statsmodels_exact_one():
    from statsmodels.tsa.arima.model import ARIMA

    params = {"ar[1]": 0.6, "ar[2]": -0.3, "ma[1]": 0.5, "sigma": 1}
    y = specstate.simulate("arma(2,1)", 5000, params)
    ours, theirs = (
        specstate.fit(y, "arma(2,1)", "mle-whittle").summary(),
        ARIMA(y, order=(2, 0, 1)).fit(),
    )
    assert_allclose(ours["mean"][:3], theirs.params[1:4], atol=0.25 * theirs.bse[1:4].min())
    assert_allclose(ours["sd"][:3], theirs.bse[1:4], rtol=0.06)


def test_t_noise_on_the_wrong_scale_is_reported():
    y = specstate.simulate("arfima-t(1,1)", 2000, ARFIMA) / 100
    fit = specstate.fit(y, "arfima-t(1,1)", "mle-whittle")
    assert any("unit scale" in warning for warning in fit.diagnostics["warnings"])

"""The method `hessian`, by calibration and against NUTS and quadrature."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

import specstate
from scripts.common.series import exchange_rates
from specstate.data.series.future import future_index
from specstate.errors import InputError
from specstate.latent.hessian import smoother
from specstate.methods import hessian as hessian_method
from support.calibration import Calibration
from support.grids import grid_likelihood
from support.helpers import LGSS, SV, ar1_covariance, assert_same_posterior, model_and_prior

KINDS = ["lgss", "sv", "sv-t", "scd", "poisson", "negbin"]
PRIOR = "mu=normal(1, 0.5); phi=beta(10, 2); sigma=log_normal(-1, 0.5)"


def params_for(kind):
    own = {"lgss": {"sigma_noise": 0.5}, "sv-t": {"nu": 6}, "negbin": {"dispersion": 3}}
    return SV | {"mu": 1} | own.get(kind, {})


@pytest.mark.parametrize("kind", KINDS)
def test_simulation_based_calibration(kind):
    spec = PRIOR + "; sigma_noise=log_normal(-0.5, 0.3)" * (kind == "lgss")
    model, prior = model_and_prior(kind, np.arange(1.0, 9), spec)
    calibration = Calibration(spread=0.025)
    for seed, theta in enumerate(prior.draw(np.random.default_rng(1), 100)):
        params = {name: float(x) for name, x in model.constrain(theta).items()}
        y = specstate.simulate(kind, 40, params, seed)
        fit = specstate.fit(y, kind, "hessian", spec, draws=300, chains=1, seed=seed)
        calibration.add(params, fit)
    calibration.check()


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_nuts(kind):
    y = specstate.simulate(kind, 150, params_for(kind))
    y[20:23] = y[20:23] if kind == "lgss" else np.nan
    # The default's tail is too long for an sd to be compared.
    prior = PRIOR + "; dispersion=log_normal(1, 0.5)" * (kind == "negbin")
    nuts = specstate.fit(
        y,
        kind,
        "hmc-exact",
        prior,
        draws=2000,
        chains=2,
        warmup=400,
        backend="stanli",
    )
    ours = specstate.fit(y, kind, "hessian", prior)
    assert ours.diagnostics["sampler"] == "independent"
    assert_same_posterior(ours.summary(), nuts.summary(), 0.2, 0.2)
    assert np.mean(abs(ours.states() - nuts.states())["q97.5"] / ours.states()["sd"]) < 0.15


def test_the_krone_has_its_exact_posterior_on_any_core_count():
    krone = exchange_rates()["DKK"]["2000-01-03":"2012-04-04"]
    one, two = (specstate.fit(krone, "sv", prices=True, threads=n) for n in (1, 2))
    nuts = pd.DataFrame(
        {"mean": [-18.089, 0.901, 0.430], "sd": [0.086, 0.018, 0.042]}, ["mu", "phi", "sigma"]
    )
    assert_same_posterior(one.summary(), nuts, 0.15, 0.1)
    assert one.summary().equals(two.summary()) and one.states().equals(two.states())
    assert one.states().index.equals(krone.index[1:]) and not one.diagnostics["warnings"]


@pytest.mark.parametrize("kind", ["sv", "poisson", "lgss"])
def test_the_fallback_has_the_same_posterior(kind, monkeypatch):
    noise = {"sigma_noise": 0.5} if kind == "lgss" else {}
    y = specstate.simulate(kind, 100, {"mu": 0, "phi": 0.6, "sigma": 1} | noise)
    prior = dict.fromkeys(noise, "log_normal(-0.7, 0.3)")
    joint = specstate.fit(y, kind, "hessian", prior, draws=3000)
    monkeypatch.setattr(hessian_method, "_NOISIEST", 0)
    other = specstate.fit(y, kind, "hessian", prior, draws=12_000)  # since mu has heavy tails
    assert other.diagnostics["sampler"] == "transport"
    assert_same_posterior(other.summary(), joint.summary(), 0.15, 0.15)
    assert np.mean(abs(other.states() - joint.states())["mean"] / joint.states()["sd"]) < 0.05
    evidence = [x.diagnostics["log_marginal_likelihood"] for x in (other, joint)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.1)
    assert_allclose(other.forecast(2)["q97.5"], joint.forecast(2)["q97.5"], rtol=0.1)
    assert kind == "lgss" or other.update(y[:1]).diagnostics["update"] == "reweighted"


def test_very_noisy_states_fall_back():
    params = {"mu": 0, "phi": 0.4, "sigma": 2.5}
    fit = specstate.fit(
        specstate.simulate("sv", 2000, params),
        "sv",
        prior="phi=uniform; sigma=half_normal(3)",
        draws=300,
        chains=2,
    )
    summary = fit.summary()
    assert fit.diagnostics["sampler"] == "transport" and summary["ess_bulk"].min() > 100
    assert np.all(abs(summary["mean"] - pd.Series(params)) < 4 * summary["sd"])


def test_marginal_likelihood_equals_quadrature():
    y = specstate.simulate("sv", 25, SV)
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    values = [
        grid_likelihood("sv", y, [-1 + 0.5 * z, np.arctanh(0.9), np.log(0.16)]) for z in nodes
    ]
    found = specstate.fit(
        y, "sv", prior={"mu": "normal(-1, 0.5)", "phi": 0.9, "sigma": 0.4}
    ).diagnostics
    error = found["log_marginal_likelihood"] - logsumexp(values, b=weights / weights.sum())
    assert abs(error) < 4 * found["log_marginal_likelihood_se"] < 0.05


def test_marginal_likelihood_prefers_the_true_tails():
    y = specstate.simulate("sv-t", 2000, SV | {"nu": 4})
    thin, fat = (
        specstate.fit(y, kind).diagnostics["log_marginal_likelihood"] for kind in ("sv", "sv-t")
    )
    assert fat > thin + 3


def test_states_and_forecasts_of_the_gaussian_model_equal_dense_algebra():
    y = specstate.simulate("lgss", 60, LGSS)
    fit = specstate.fit(y, "lgss", "em")
    mu, phi, sigma, noise = fit.summary()["mean"]
    covariance = ar1_covariance(phi, sigma, 63)
    gain = covariance[:, :60] @ np.linalg.inv(covariance[:60, :60] + noise**2 * np.eye(60))
    mean, variance = mu + gain @ (y - mu), np.diag(covariance - gain @ covariance[:60])
    states, forecast, sd = fit.states(), fit.forecast(3), np.sqrt(variance[:60])
    assert np.mean(abs(states["q97.5"] - mean[:60] - 1.96 * sd) / sd) < 0.1
    assert_allclose(states["sd"], sd, rtol=0.1)
    assert_allclose(
        forecast["q2.5"], mean[60:] - 1.96 * np.sqrt(variance[60:] + noise**2), atol=0.08
    )


def test_forecast_dates():
    def following(dates):
        return [str(x)[:10] for x in future_index(pd.DatetimeIndex(dates), 2)]

    assert following(pd.bdate_range(end="2024-05-31", periods=40).delete(30)) == [
        "2024-06-03",
        "2024-06-04",
    ]
    assert following(pd.date_range(end="2024-01-31", periods=30, freq="ME")) == [
        "2024-02-29",
        "2024-03-31",
    ]
    assert following(np.cumsum(np.arange(30)).astype("datetime64[D]")) == ["1", "2"]


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [("scd", 0, "not positive in row 8"), ("poisson", 1.5, "not whole in row 8")],
)
def test_impossible_values_are_named(kind, value, message):
    y = np.arange(1.0, 40)
    y[7] = value
    with pytest.raises(InputError, match=message):
        specstate.fit(y, kind)


def test_the_tail_of_a_vanishing_noise_has_its_mass():
    """On white noise, the state may explain it all. The oracle is a grid in the spectrum."""
    y = np.random.default_rng(0).standard_normal(200)
    cells = (np.arange(60) + 0.5) / 60
    sigma, noise = np.meshgrid(1.4 * cells, 1.4 * cells, indexing="ij")
    heights = []
    for phi in -np.cos(np.pi * cells):
        values, vectors = np.linalg.eigh(ar1_covariance(phi, 1, 200))
        variances = sigma[..., None] ** 2 * values + noise[..., None] ** 2
        likelihood = -np.sum(np.log(variances) + (y @ vectors) ** 2 / variances, axis=-1) / 2
        heights.append(likelihood - (sigma**2 + noise**2) / 2 + np.log(1 - phi**2) / 2)
    mass = np.exp(heights - logsumexp(heights)).sum(axis=(0, 1))[:10].sum()
    prior = {"mu": 0, "sigma": "half_normal(1)", "sigma_noise": "half_normal(1)"}
    for seed in range(1, 5):
        draws = specstate.fit(y, "lgss", "hessian", prior, seed=seed)._record.draws["sigma_noise"]
        assert np.mean(draws < 1.4 / 6) == pytest.approx(mass, rel=0.35)


def test_a_search_that_is_cut_into_calls_finds_the_same_mode(monkeypatch):
    y = specstate.simulate("sv", 400, SV)
    whole = specstate.fit(y, "sv", draws=50).summary()
    monkeypatch.setattr(smoother, "_TERMS_A_CALL", 500)
    assert_allclose(specstate.fit(y, "sv", draws=50).summary(), whole)


@pytest.mark.parametrize("kind", ["poisson", "negbin", "binomial"])
def test_counts_on_a_level_have_the_posterior_that_transport_finds(kind, monkeypatch):
    table = specstate.example("large-moves")[-120:]
    days = {"trials" if kind == "binomial" else "exposure": table["days"]}
    ours = specstate.fit(table["moves"], kind, state="level", **days)
    monkeypatch.setattr(hessian_method, "of_level", lambda problem: None)
    theirs = specstate.fit(table["moves"], kind, state="level", **days)
    assert [x.diagnostics["sampler"] for x in (ours, theirs)] == ["independent", "transport"]
    assert_same_posterior(ours.summary()[:1], theirs.summary()[:1], 0.15, 0.1)
    gaps = (ours.states() - theirs.states()).abs().div(theirs.states()["sd"], axis=0).mean()
    assert gaps[["mean", "level_mean", "level_sd"]].max() < 0.06
    evidence = [x.diagnostics["log_marginal_likelihood"] for x in (ours, theirs)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.1)
    future = dict.fromkeys(days, 21)
    assert_allclose(*(x.forecast(3, **future)["mean"] for x in (ours, theirs)), rtol=0.06)

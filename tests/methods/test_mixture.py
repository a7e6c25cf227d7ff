"""The auxiliary mixture samplers, by Geweke's test and against the exact posterior."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from scripts.common.series import exchange_rates
from scripts.tan import particles
from specstate.methods.mixture.chains import new_chain, optimal_scheme
from specstate.methods.mixture.indicators import DATA, MEAN, PATH, PRECISION
from specstate.methods.mixture.sweeps import SAMPLERS, run_sweeps
from specstate.models.catalogue import find_model
from specstate.numerics.lanes.random import new_stream
from specstate.sampling.convergence import standard_error
from specstate.sampling.weights import log_mean
from support.grids import grid_likelihood
from support.helpers import SV, assert_same_posterior, model_and_prior

MIXTURES = {name: find_model(name).law.mixture for name in ("sv", "scd")}
# No mass near sigma = 0, where the centred sampler lingers so long that errors are misjudged.
PRIOR = "mu=normal(-1, 0.7); phi=beta(6, 2); sigma=squared_gamma(2, 4)"


def geweke(sampler, kind, sampler_prior=PRIOR, steps=30_000, n=6):
    """The largest z score between the prior and a chain that alternates sweeps with fresh data."""
    rng, mixture, logs = np.random.default_rng(1), MIXTURES[kind], np.linspace(-3, 0, n)
    prior, table = (model_and_prior(kind, np.ones(n), x)[1] for x in (PRIOR, sampler_prior))
    chain, table = new_chain(prior.moments()[0], logs, mixture, rng), table.table()
    scheme, out = optimal_scheme(chain.theta, np.full(n, 0.5), logs), np.empty((steps, 1, 5))
    rows, extras = chain.table[:, :n], np.empty((steps, 2))
    for i, normals in enumerate(rng.standard_normal((steps, n))):
        run_sweeps(SAMPLERS.index(sampler), chain, table, mixture, scheme, rng, out[i])
        rows[DATA] = chain.theta[0] + rows[PATH] + rows[MEAN] + normals / np.sqrt(rows[PRECISION])
        extras[i] = rows[PATH, 0], rows[MEAN].mean()
    theta, (mean, variance) = out[:, 0, :3], prior.moments()
    first = extras[:, 0] / np.exp(theta[:, 2] / 2) / np.cosh(theta[:, 1])
    tests = [*(theta - mean).T, *((theta - mean) ** 2 - variance).T, first, first**2 - 1]
    tests.append(extras[:, 1] - mixture.shares @ mixture.means)
    return max(abs(x.mean()) / standard_error(x[None]) for x in tests)


@pytest.mark.parametrize("kind", MIXTURES)
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_geweke(sampler, kind):
    assert geweke(sampler, kind) < 4


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_geweke_fails_on_a_wrong_acceptance_ratio(sampler):
    """These priors enter only the ratios: phi's loses sqrt(1 - phi^2), and sigma's its Jacobian."""
    assert geweke(sampler, "sv", PRIOR.replace("beta(6, 2)", "beta(5.5, 1.5)")) > 6
    wrong = PRIOR.replace("gamma(2, 4)", "gamma(2.5, 4)")
    assert geweke(sampler, "sv", wrong, 10_000) > 6


@pytest.mark.parametrize("kind", MIXTURES)
def test_mixtures_are_close_to_their_targets(kind):
    mixture, e = MIXTURES[kind], np.linspace(-12, 3, 300)
    exact = stats.loggamma(mixture.power, -np.log(mixture.power)).pdf(e)
    assert_allclose(np.exp(mixture.log_density(e)), exact, atol=3e-3)


def test_the_krone_is_as_published_and_warned_of():
    rates = exchange_rates()["2000-01-03":"2012-04-04"]
    krone, dollar = (
        specstate.fit(rates[k], "sv", "bsr", "tan", True, 5000, 2) for k in ("DKK", "USD")
    )
    assert_allclose(krone.summary()["mean"], [-18.04, 0.916, 0.378], atol=0.01)
    assert "poor stand-in" in str(krone.diagnostics["warnings"])
    assert "poor stand-in" not in str(dollar.diagnostics["warnings"])


def test_reweighting_reaches_the_exact_posterior():
    y = specstate.simulate("sv", 150, SV)
    y[::12], y[70:74] = 2e-5, np.nan  # tiny values are where the mixture is poorest
    exact = specstate.fit(y, "sv", "hessian", draws=3000)
    plain, mended = (specstate.fit(y, "sv", "bsr", draws=25_000, reweight=x) for x in (False, True))
    assert_same_posterior(mended.summary()[1:], exact.summary(), 0.12, 0.12)
    errors = [abs(fit.summary() - exact.summary())["mean"]["sigma"] for fit in (plain, mended)]
    assert errors[1] < errors[0] / 2


def test_bands_agree_with_the_exact_ones_on_any_core_count():
    y = specstate.simulate("scd", 600, SV)
    one, two = (
        specstate.fit(y, "scd", "asis", "phi=fixed(0.95)", draws=3000, threads=n) for n in (1, 2)
    )
    assert one.summary().equals(two.summary()) and one.states().equals(two.states())
    assert one.diagnostics["fixed"] == pytest.approx({"phi": 0.95})
    exact = specstate.fit(y, "scd", "hessian", "phi=fixed(0.95)").states()
    for column in ("mean", "sd", "q2.5", "q97.5"):
        assert np.mean(abs(one.states()[column] - exact[column]) / exact["sd"]) < 0.12


@pytest.mark.parametrize("simulated", [False, True])
def test_the_particle_filter_is_unbiased(simulated):
    y, rng = specstate.simulate("sv", 25, SV), np.random.default_rng(1)
    theta, stream = np.array([-1, np.arctanh(0.9), np.log(0.16)]), new_stream(rng)
    logs = [
        particles.log_likelihood(y, theta, rng.random(25), 30, stream, simulated)
        for _ in range(8000)
    ]
    value, error = log_mean(np.array(logs))
    assert abs(value - grid_likelihood("sv", y, theta)) < 4 * error < 0.05


def test_the_particle_sampler_finds_the_posterior():
    y = specstate.simulate("sv", 30, SV)
    model, prior = model_and_prior("sv", y, PRIOR)
    draws = particles.sample(
        y,
        prior,
        prior.moments()[0],
        np.array([0.4, 0.5, 1.5]),
        48,
        15_000,
        np.random.default_rng(1),
    )
    exact = specstate.fit(y, "sv", "hessian", PRIOR).summary()
    for name, x in model.constrain(draws).items():
        assert abs(x.mean() - exact["mean"][name]) < 0.2 * exact["sd"][name]

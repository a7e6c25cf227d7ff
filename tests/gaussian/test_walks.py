"""A level or a trend under Gaussian noise, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate

N = 60
TIMES = np.arange(N)
SUMS = np.tri(N, k=-1)
Y = specstate.simulate(
    "lgss", N, {"sigma": 0.3, "sigma_slope": 0.05, "sigma_noise": 1}, state="trend"
)
NOISE = {"sigma_noise": "log_normal(0, 1e-5)"}


@pytest.mark.parametrize(
    ("state", "steps"),
    [
        ("level", {"sigma": 0.3}),
        ("level", {"sigma": 0}),
        ("trend", {"sigma": 0.3, "sigma_slope": 0.05}),
        ("trend", {"sigma": 0, "sigma_slope": 0.05}),
        ("trend", {"sigma": 0.3, "sigma_slope": 0}),
        ("trend", {"sigma": 0, "sigma_slope": 0}),
    ],
)
def test_the_likelihood_and_the_forecast_equal_generalised_least_squares(state, steps):
    """The last value is the one that is forecast."""
    wave = np.cos(TIMES)
    y = np.where(np.isin(TIMES, [1, 20, 21]), np.nan, 500 + Y + 2 * wave)
    prior = steps | NOISE | {"beta": "normal(0, 1000)"}
    fit = specstate.fit(y[:-1], "lgss", state=state, prior=prior, regressors=wave[:-1], draws=100)

    shocks = np.hstack([steps["sigma"] * SUMS, steps.get("sigma_slope", 0) * SUMS @ SUMS])
    covariance = shocks @ shocks.T + np.eye(N)
    columns = np.column_stack([np.vander(TIMES, len(steps)), wave])
    seen = np.flatnonzero(np.isfinite(y[:-1]))
    known, x = covariance[np.ix_(seen, seen)], columns[seen]
    weighted = np.linalg.solve(known, x)
    best = np.linalg.solve(x.T @ weighted, weighted.T @ y[seen])
    expected = stats.multivariate_normal(x @ best, known).logpdf(y[seen])
    assert fit.diagnostics["loglik"] == pytest.approx(expected, abs=1e-3)
    assert fit.diagnostics["fixed"] == pytest.approx(steps)

    gain = np.linalg.solve(known, covariance[seen, -1])
    unexplained = columns[-1] - gain @ x
    variance = covariance[-1, -1] - gain @ covariance[seen, -1]
    variance += unexplained @ np.linalg.solve(x.T @ weighted, unexplained)
    moments = unexplained @ best + gain @ y[seen], np.sqrt(variance)
    assert_allclose(fit.forecast(1, wave[-1:])[["mean", "sd"]].iloc[0], moments, atol=2e-3)
    assert np.isfinite(fit.states()[["level_mean", "level_sd"]]).all(axis=None)


def test_a_steep_line_changes_nothing_under_a_trend():
    prior = dict.fromkeys(["sigma", "sigma_slope", "sigma_noise"], "half_normal(1000)")
    flat, steep = (
        specstate.fit(y, "lgss", state="trend", prior=prior) for y in (Y, Y + 1e6 * TIMES)
    )
    assert_allclose(steep.summary()["q50"], flat.summary()["q50"], rtol=0.1)
    assert steep.diagnostics["loglik"] == pytest.approx(flat.diagnostics["loglik"], abs=0.1)
    assert_allclose(*(x.residuals()["residual"] for x in (flat, steep)), atol=0.1)
    assert_allclose(steep.forecast(1)["mean"] - 1e6 * N, flat.forecast(1)["mean"], atol=0.1)


def test_counts_may_have_a_smooth_trend():
    params = {"sigma": 0, "sigma_slope": 0.01}
    y = specstate.simulate("poisson", N, params, state="trend", exposure=np.full(N, 50))
    zero, tiny = (specstate.fit(y, "poisson", state="trend", prior={"sigma": x}) for x in (0, 1e-6))
    assert_allclose(zero.summary()["q50"], tiny.summary()["q50"], rtol=0.1)
    assert_allclose(zero.forecast(3)["mean"], tiny.forecast(3)["mean"], rtol=0.03)

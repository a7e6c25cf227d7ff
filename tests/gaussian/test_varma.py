"""A VARMA's recorded likelihood against dense algebra, and the chains that its gradient steers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import specstate
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.stationary import CentredSeries
from specstate.gaussian.varma import VarmaLikelihood
from specstate.models.catalogue import find_model
from support import dense
from support.calibration import Calibration
from support.helpers import model_and_prior

ORDERS = [(0, 0, 2), (1, 0, 2), (3, 0, 3), (0, 1, 2), (0, 3, 2), (1, 1, 3), (3, 1, 2), (2, 2, 2)]


def doubts(fit):
    return " ".join(fit.diagnostics["warnings"])


def case(p, q, series, n, spread=0.5):
    rng = np.random.default_rng([p, q, n])
    model = find_model(f"varma({p},{q})", series)
    return model, rng.normal(0, spread, (11, len(model.dynamics))), rng.normal(1, 1, (n, series))


def params_at(model, row):
    return {k: float(x) for k, x in model.constrain(np.append([0] * model.series, row)).items()}


def flat(series):
    return LevelPrior(np.zeros(series), np.full(series, (2 * np.pi) ** -0.5), np.full(series, True))


@pytest.mark.parametrize(("p", "q", "series"), ORDERS)
@pytest.mark.parametrize("n", [5, 77])
def test_it_equals_dense_algebra(p, q, series, n, monkeypatch):
    monkeypatch.setattr("specstate.gaussian.varma._ROWS", 30)
    model, theta, y = case(p, q, series, n)
    theta[0] = 0  # where the two parts cancel, and the start has no variance
    integrated = VarmaLikelihood(model, CentredSeries(y), flat(series), 1)
    found, at_zero = integrated(theta), integrated.fixed_at(np.zeros(series))(theta)
    for i in (0, 1, 10):
        params = params_at(model, theta[i])
        assert at_zero.log_likelihood[i] == pytest.approx(dense.log_likelihood(model, params, y))
        assert found.log_likelihood[i] == pytest.approx(dense.restricted(model, params, y))
        gram = dense.products(model, params, y)[1]
        assert_allclose(found.covariance[i], np.linalg.inv(gram[1:, 1:]), atol=1e-8)
        assert_allclose(found.mean[i], np.linalg.solve(gram[1:, 1:], gram[0, 1:]), atol=1e-8)


@pytest.mark.parametrize(("p", "q", "series"), ORDERS)
def test_its_gradient_equals_differences_of_dense_algebra(p, q, series):
    model, theta, y = case(p, q, series, 20)
    gradient = VarmaLikelihood(model, CentredSeries(y), flat(series), 1).with_gradient(theta)[1]
    for step in np.random.default_rng(1).normal(0, 1e-5, (3, theta.shape[1])):
        up, down = (
            dense.restricted(model, params_at(model, theta[9] + x), y) for x in (step, -step)
        )
        assert gradient[9] @ step == pytest.approx((up - down) / 2, rel=1e-4)


@pytest.mark.parametrize("q", [0, 1])
def test_what_overflows_has_no_likelihood_and_spoils_no_other(q):
    model, theta, y = case(1, q, 2, 50)
    likelihood = VarmaLikelihood(model, CentredSeries(y), flat(2), 2)
    sound = likelihood(theta).log_likelihood
    theta[1:4, 0] = np.nan, 1e200, np.inf
    theta[4, -3] = -400
    values = likelihood(np.tile(theta, (100, 1))).log_likelihood[-11:]
    assert np.all(values[1:5] == -np.inf) and np.array_equal(values[5:], sound[5:])


def test_a_large_var_under_a_wide_prior_is_like_least_squares():
    rng = np.random.default_rng(1)
    y = rng.normal(size=(3000, 5)) + rng.normal(size=(3000, 1))
    for t in range(2, len(y)):
        y[t] += 0.5 * y[t - 1] - 0.2 * y[t - 2, ::-1]
    fit = specstate.fit(y, "varma(3,0)", prior={"ar": "normal(0, 10)"})
    ours = fit.summary().filter(like="ar[", axis=0)
    theirs = VAR(y).fit(3)
    errors = theirs.stderr[1:].reshape(3, 5, 5).swapaxes(1, 2).ravel()
    assert np.abs((ours["mean"] - theirs.coefs.ravel()) / errors).max() < 0.25
    assert_allclose(ours["sd"], errors, rtol=0.1)
    assert not doubts(fit)


def test_a_series_may_end_on_a_long_peg():
    y = np.random.default_rng(1).normal(size=(2500, 2))
    y[1500:, 1] = 0.25
    sigma = specstate.fit(y, "varma(1,0)").summary()["mean"]["sigma[2]"]
    assert sigma == pytest.approx(np.sqrt(VAR(y).fit(1).sigma_u[1, 1]), rel=0.01)


def test_roots_of_different_series_do_not_cancel():
    shocks = np.random.default_rng(1).normal(size=(401, 2))
    y = np.column_stack([shocks[1:, 0].cumsum(), np.diff(shocks[:, 1])])
    said = doubts(specstate.fit(y, "varma(1,1,diagonal)"))
    assert "fit its differences" in said and "once too often" in said and "cancel" not in said


@pytest.mark.slow
def test_parts_that_cancel_are_sampled_and_named():
    y = np.random.default_rng(1).normal(size=(400, 2))
    first, second = (specstate.fit(y, "varma(1,1)", seed=seed) for seed in (1, 2))
    assert "all but cancel" in doubts(first) and "differences" not in doubts(first)
    gaps = (first.summary()["mean"] - second.summary()["mean"]) / first.summary()["sd"]
    assert gaps.abs().max() < 0.2 and first.summary()["r_hat"].max() < 1.01


@pytest.mark.slow
def test_calibration_of_the_chains(monkeypatch):
    monkeypatch.setattr("specstate.sampling.adaptive._LEAST_EFFICIENCY", 1)
    monkeypatch.setattr("specstate.sampling.adaptive._WALKERS", 32)
    spec = "ar=normal(0, 0.7); ma=normal(0, 0.7); chol[2,1]=normal(0, 1)"
    spec += "; chol[1,1]=log_normal(0, 0.5); chol[2,2]=log_normal(0, 0.5)"
    rng = np.random.default_rng(1)
    model, prior = model_and_prior("varma(1,1)", rng.normal(size=(9, 2)), spec)
    calibration = Calibration(spread=0.035)
    for seed, theta in enumerate(prior.expand(prior.draw(rng, 60))):
        params = {key: float(x) for key, x in model.constrain(theta).items()}
        y = specstate.simulate("varma(1,1)", 60, params, seed)
        fit = specstate.fit(y, "varma(1,1)", "exact", spec, draws=200, chains=1, seed=seed)
        assert fit.diagnostics["sampler"] == "chains"
        calibration.add(params, fit)
    calibration.check()

"""VARMA and VARTFIMA, against statsmodels, autodiff and dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from statsmodels.tsa.statespace.tools import constrain_stationary_multivariate
from statsmodels.tsa.statespace.varmax import VARMAX

import specstate
from scripts.villani.forecasts import predict
from specstate.errors import InputError
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood
from specstate.methods.stan.interpreted import stanli_model
from specstate.methods.stan.programs import whittle_program
from specstate.models.catalogue import find_model
from specstate.models.design import Design
from specstate.models.families import Vector
from specstate.models.process import as_draws
from specstate.models.singularities import inverse_roots
from specstate.predict.kalman import KalmanFilter
from specstate.spectral.bands import multitaper, spectral_bands
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram
from support import autodiff
from support.helpers import VARMA, assert_same_posterior, model_and_prior
from support.periodograms import random_periodogram

MODELS = [
    ("vartfima(2,1)", 2),
    ("varma(0,3)", 3),
    ("vartfima(1,0,separate)", 6),
    ("vartfima(2,2,diagonal)", 3),
    ("varma(0,0)", 2),
]


def process_at(model, theta):
    form = model.form_at(theta[None])
    return form._replace(ar=form.ar[0], ma=form.ma[0], covariance=form.covariance[0])


@pytest.mark.parametrize(
    ("name", "series", "count"), [("(0,2)", 2, 14), ("(2,0)", 3, 28), ("(1,1)", 4, 47)]
)
def test_parameter_counts(name, series, count):
    assert len(find_model(f"vartfima{name}", series).dynamics) == count


def test_the_map_equals_statsmodels():
    family = Vector(3, 3, 0)
    theta = np.random.default_rng(1).normal(size=family.dim)
    factor = family.cholesky(theta)
    theirs, _ = constrain_stationary_multivariate(
        np.hstack(theta[:27].reshape(3, 3, 3)), factor @ factor.T
    )
    assert_allclose(np.hstack(family.lags(theta)[0]), theirs, rtol=1e-9)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(2, 6), st.integers(1, 4), st.floats(0.1, 3), st.integers(0, 99))
def test_every_image_is_stationary_and_invertible(series, order, scale, seed):
    family = Vector(series, order, order)
    ar, ma = family.whitened_lags(np.random.default_rng(seed).normal(0, scale, family.dim))
    assert max(np.abs(inverse_roots(ar)).max(), np.abs(inverse_roots(-ma)).max()) < 1


def test_derivatives_equal_autodiff():
    family, rng = Vector(2, 1, 1, 1), np.random.default_rng(1)
    table, theta = random_periodogram(family, 70, False, rng), rng.normal(0, 0.5, (2, family.dim))
    for ours, theirs, tolerance in zip(
        Whittle(family, *table).derivatives(theta),
        autodiff.derivatives(family, theta, *table),
        (1e-12, 1e-11, 1e-8),
    ):
        assert_allclose(ours, theirs, atol=tolerance * np.abs(theirs).max())


@pytest.mark.parametrize(("name", "series"), MODELS)
def test_kernel_and_stan_equal_dense_algebra(name, series):
    rng = np.random.default_rng(2)
    model, prior = model_and_prior(name, rng.normal(size=(99, series)), "villani")
    nodes, weights, ordinates = table = periodogram(rng.normal(size=(141, series)))._replace(
        weights=rng.normal(1, 1, 70)
    )
    theta, prior = rng.normal(0, 0.4, model.family.dim), prior.select(model.dynamics)

    def dense(theta):
        f = model.form_at(theta[None]).spectrum(nodes)[0]
        return (
            -weights @ np.linalg.slogdet(f)[1]
            - np.einsum("nii->", np.linalg.solve(f, ordinates)).real
        )

    likelihood = Whittle(model.family, *table)
    (value,), (gradient,), _ = likelihood.derivatives(theta[None])
    assert_allclose([value, *likelihood.value(theta[None])], dense(theta), rtol=1e-10)
    assert_allclose(gradient, approx_fprime(theta, dense, 1e-7), atol=1e-5 * np.abs(gradient).max())
    theirs = stanli_model(whittle_program(model.family, prior, table)).log_prob_grad(theta)
    assert_allclose(theirs[0], value + prior.log_density(theta), rtol=1e-10)
    assert_allclose(
        theirs[1], gradient + prior.derivatives(theta)[1], atol=1e-10 * np.abs(gradient).max()
    )


def test_simulated_series_have_the_models_spectrum():
    model = find_model("vartfima(1,1)", 2)
    theta = np.random.default_rng(3).normal(0, 0.5, 14) - 2 * np.eye(14)[10]
    params = {name: float(x) for name, x in model.constrain(np.append([0, 0], theta)).items()}
    y = specstate.simulate(model.name, 2**15 + 1, params)
    nodes, _, power = periodogram(y)
    f = np.asarray(autodiff.vector_density(model.family, theta, nodes))
    whiten = np.linalg.inv(np.linalg.cholesky(f))
    for band in np.split(whiten @ power @ whiten.conj().swapaxes(1, 2), [1000, 6000]):
        assert_allclose(band.mean(axis=0), np.eye(2), atol=4 / np.sqrt(len(band)))
    assert abs(np.mean(multitaper(y[:, 0], nodes[500::100]) / f[500::100, 0, 0].real) - 1) < 0.03


def test_a_pure_delay_shows_as_one():
    params = dict.fromkeys(find_model("varma(1,0)", 2).parameters, 0.0)
    params |= {"ar[1,2,1]": 1, "sigma[1]": 1, "sigma[2]": 0.5}
    nodes = np.array([0.3, 2])
    f = find_model("varma(1,0)", 2).spectrum(as_draws(params), nodes)
    assert_allclose(spectral_bands(f, nodes)[1], [[[1, 0.8], [1, 1.25]]] * 2)


@pytest.mark.filterwarnings("ignore:Estimation of VARMA")
@pytest.mark.parametrize(("p", "q", "n"), [(2, 1, 400), (1, 2, 12), (1, 0, 50), (1, 1, 6001)])
def test_likelihood_and_forecasts_equal_statsmodels(p, q, n):
    rng, model = np.random.default_rng(1), find_model(f"varma({p},{q})", 3)
    theta = rng.normal(0, 0.5, model.family.dim)
    process, y = process_at(model, theta), rng.normal(size=(n, 3))
    y[n // 2], y[-2, 1] = np.nan, np.nan
    peer = VARMAX(y, order=(p, q), trend="n")
    peer.ssm.tolerance = 0
    lags = [x.swapaxes(0, 1).ravel() for x in (process.ar, process.ma)]
    theirs = peer.filter(
        np.concatenate([*lags, np.linalg.cholesky(process.covariance)[np.tril_indices(3)]])
    )
    ours = StationaryLikelihood(model, CentredSeries(y), LevelPrior.fixed(np.zeros(3)), 1)(
        theta[None]
    )
    assert_allclose(ours.log_likelihood, theirs.llf, rtol=1e-10)
    ahead = theirs.get_forecast(6)
    kalman = KalmanFilter.at(model, model.constrain(np.r_[0, 0, 0, theta]), y, Design.empty(n))
    outlooks = kalman.ahead(Design.empty(6))
    assert_allclose([x.values.expectation() for x in outlooks], ahead.predicted_mean.T, atol=1e-9)
    assert_allclose([x.values.sd() for x in outlooks], ahead.se_mean.T)


def test_the_studys_forecasts_equal_the_filters():
    model, rng = find_model("vartfima(2,0)", 2), np.random.default_rng(1)
    theta, y = rng.normal(0, 0.5, model.family.dim), rng.normal(size=(300, 2))
    kalman = KalmanFilter.at(model, model.constrain(np.r_[0, 0, theta]), y, Design.empty(300))
    means = [x.values.expectation() for x in kalman.ahead(Design.empty(6))]
    assert_allclose(predict(model.form_at(theta[None]), y, 6).T, means, atol=2e-3)


@pytest.mark.slow
def test_all_methods_agree_whatever_the_units():
    y = specstate.simulate("varma(1,0)", 6000, VARMA)
    reference = specstate.fit(y, "varma(1,0)", "mcmc-whittle").summary()
    for method, options in {
        "rvga": {},
        "mle-whittle": {},
        "subsample": {"groups": 100},
        "hmc-whittle": {"warmup": 100, "draws": 400, "backend": "stanli"},
        "mcmc-exact": {"draws": 12_000, "chains": 1},
    }.items():
        ours = specstate.fit(1e4 * y, "varma(1,0)", method, **options).summary()
        ours.loc[["sigma[1]", "sigma[2]"]] /= 1e4
        assert_same_posterior(ours, reference, 0.2, 0.15)


def test_select_finds_the_order():
    table = specstate.select(specstate.simulate("varma(1,0)", 6000, VARMA), "varma", 1, 1)
    assert table.index[0] == "varma(1,0)" and len(table) == 8


@pytest.mark.parametrize(
    ("change", "model", "message"),
    [
        (
            lambda y: np.column_stack([y, y @ [2, -1] + 5]),
            "varma(1,0)",
            "'1', '2', '3' are collinear",
        ),
        (lambda y: y * [1, 0], "varma(1,0)", "Column '2' is constant"),
        (lambda y: y[:4], "vartfima(2,2)", "too short: 4 values"),
        (lambda y: y[:, 0], "varma(1,0)", "takes 2 to 8 series"),
    ],
)
def test_hopeless_data_are_refused(change, model, message):
    with pytest.raises(InputError, match=message):
        specstate.fit(change(specstate.simulate("varma(1,0)", 200, VARMA)), model)

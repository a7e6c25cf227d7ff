"""The ARMA family with regressors, seasons, seasonal lags and differences."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

import specstate
from scripts.tan.data import read_rda
from specstate.cli import main
from specstate.errors import InputError
from specstate.gaussian import regression
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.regression import RegressionLikelihood, plan_regression
from specstate.models.catalogue import find_model
from support import dense
from support.helpers import LGSS, VARMA, assert_same_posterior, real_data

SEASONAL = {"ar[1]": 0.7, "ma[1]": 0.3, "sigma": 0.8, "sar[1]": 0.6, "sma[1]": -0.3}


def likelihood_at(name, params, y, columns, differences, prior):
    model = find_model(name)
    theta = model.unconstrain({k: np.array([1.0 * x]) for k, x in ({"mu": 0} | params).items()})
    data = plan_regression(model, y, columns, differences, prior)
    return RegressionLikelihood(model, data, 1)(theta[:, 1:])


@pytest.mark.parametrize("gaps", [0, 6, 300])
@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("arma(1,1)(1,1,7)", {}),
        ("arfima(1,1)(1,1,12)", {"d": 0.4}),
        ("arfima(1,1)(1,1,12)", {"d": -0.3}),
        ("artfima(1,1)(1,1,12)", {"d": 1.3, "lambda": 0.05}),
    ],
)
def test_likelihood_and_coefficients_equal_dense_algebra(name, own, gaps):
    rng, n = np.random.default_rng(1), 700
    params = SEASONAL | own
    columns = np.column_stack([np.ones(n), np.arange(n) / n, rng.normal(size=n)])
    y = specstate.simulate(name, n, params) + columns @ [5, 2, 1]
    y[1 + rng.choice(n - 2, gaps, replace=False)] = np.nan
    prior = LevelPrior(np.array([1.0, 0, 0]), np.array([10.0, 3, 3]), np.zeros(3, bool))
    found = likelihood_at(name, params, y, columns[:, 1:], (), prior)
    seen = np.isfinite(y)
    x = columns[seen]
    whole = (
        dense.covariance(find_model(name), params, n)[np.ix_(seen, seen)] + x * prior.sd**2 @ x.T
    )
    exact = stats.multivariate_normal(x @ prior.mean, whole).logpdf(y[seen])
    assert found.log_likelihood[0] == pytest.approx(exact, abs=0.02)
    pulled = np.linalg.solve(whole, x * prior.sd**2).T
    spread = np.diag(prior.sd**2) - pulled @ x * prior.sd**2
    errors = found.mean[0] - prior.mean - pulled @ (y[seen] - x @ prior.mean)
    assert np.all(abs(errors[1:]) < 0.01 * np.sqrt(np.diag(spread))[1:])
    assert_allclose(np.diag(found.covariance[0])[1:], np.diag(spread)[1:], rtol=0.01)


def test_a_period_of_336_equals_dense_algebra():
    name, params = "arma(1,1)(1,1,336)", SEASONAL | {"sar[1]": 0.9, "sma[1]": -0.6}
    y = specstate.simulate(name, 1500, params)
    found = likelihood_at(name, params, y, np.empty((1500, 0)), (), LevelPrior.fixed(np.zeros(1)))
    gamma = dense.covariance(find_model(name), params, 1500)
    root = np.linalg.cholesky(gamma)
    exact = stats.norm.logpdf(np.linalg.solve(root, y)).sum() - np.log(np.diag(root)).sum()
    assert found.log_likelihood[0] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("gaps", [0, 12])
@pytest.mark.parametrize("differences", [(), (1,), (1, 4)])
def test_likelihood_and_forecasts_equal_sarimax(differences, gaps):
    rng, n, steps = np.random.default_rng(2), 1200, 12
    x = rng.normal(size=(n + steps, 2))
    given = {"regressors": x[:n], "differences": differences}
    betas = {"beta[1]": 1.0, "beta[2]": -2.0}
    y = specstate.simulate("arma(1,1)(1,1,4)", n, SEASONAL | betas, **given)
    y[np.append(rng.choice(np.arange(10, n - 5), gaps), [n - 3] * bool(gaps)).astype(int)] = np.nan
    orders = (1, differences.count(1), 1), (1, differences.count(4), 1, 4)
    peer = SARIMAX(y, x[:n], *orders)
    point = [1, -2, 0.7, 0.3, 0.6, -0.3, 0.64]
    fixed = LevelPrior.fixed(np.array([0.0, 1, -2]))
    ours = likelihood_at("arma(1,1)(1,1,4)", SEASONAL, y, x[:n], differences, fixed)
    assert ours.log_likelihood[0] == pytest.approx(peer.loglike(point), abs=0.01)

    fit = specstate.fit(y, "arma(1,1)(1,1,4)", prior={"mu": 0}, **given)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        best = peer.fit(point, disp=False)
    assert fit.diagnostics["loglik"] == pytest.approx(best.llf, abs=0.1)
    theirs = best.get_forecast(steps, exog=x[n:])
    forecast = fit.forecast(steps, x[n:])
    assert np.all(abs(forecast["mean"] - theirs.predicted_mean) < 0.15 * theirs.se_mean)
    assert_allclose(forecast["sd"], theirs.se_mean, rtol=0.03)
    assert not fit.diagnostics["warnings"] and fit.diagnostics["certified_error"] < 0.1


def test_differences_around_many_gaps_are_left_out_with_a_warning(monkeypatch):
    y = specstate.simulate("arma(1,0)", 1000, {"ar[1]": 0.5, "sigma": 1}, differences=[1])
    y[np.append(np.random.default_rng(1).choice(990, 60) + 1, 998)] = np.nan
    every = specstate.fit(y, "arma(1,0)", differences=[1])
    kept = every.forecast(5)
    monkeypatch.setattr(regression, "_MOST_WORK", 0)
    fewest = specstate.fit(y, "arma(1,0)", differences=[1])
    assert "too many gaps to difference across" in fewest.diagnostics["warnings"][0]
    assert_same_posterior(fewest.summary(), every.summary(), 1, 0.15)
    assert np.all(abs(fewest.forecast(5) - kept).div(kept["sd"], axis=0) < 0.1)


def test_the_airline_model_has_the_values_of_r():
    y = np.log(specstate.read_series(real_data("airline.csv")))
    table = specstate.select(y, "arma", orders=[(0, 1)], period=12, differences=[1, 12])
    assert table.index[0] == "arma(0,1)(0,1,12)"
    assert table["loglik"].iloc[0] == pytest.approx(244.6965, abs=1e-3)
    summary = specstate.fit(y, table.index[0], differences=[1, 12]).summary()
    theirs = pd.DataFrame({"mean": [-0.4018, -0.5569], "sd": [0.090, 0.073]}, ["ma[1]", "sma[1]"])
    assert_same_posterior(summary.loc[theirs.index], theirs, 0.2, 0.1)


def test_victoria_has_the_values_of_sarimax():
    table = read_rda(real_data("vic_elec.rda"))[:8000]
    heat = table["Temperature"].to_numpy()
    x = np.column_stack([heat, heat**2 / 30])
    fit = specstate.fit(table["Demand"].to_numpy() / 1000, "arma(2,1)(1,0,48)", regressors=x)
    means = fit.summary()["mean"][["ar[1]", "ar[2]", "ma[1]", "sar[1]"]]
    assert_allclose(means, [1.720, -0.733, 0.133, 0.924], atol=0.002)
    assert fit.diagnostics["loglik"] > 14698.95
    assert "period 336 " in fit.diagnostics["warnings"][0]


@pytest.mark.slow
def test_a_trend_under_long_memory_is_covered_at_its_rate():
    t = np.arange(300) / 300
    ranks = []
    for seed, d in enumerate(np.random.default_rng(1).uniform(0.1, 0.45, 60)):
        params = {"d": d, "sigma": 1, "beta[1]": 1}
        y = specstate.simulate("arfima(0,0)", 300, params, seed, regressors=t)
        fit = specstate.fit(y, "arfima(0,0)", regressors=t, draws=500, chains=1, seed=seed)
        ranks.append(np.mean(fit._record.draws["beta[1]"] < 1))
    assert np.mean(abs(np.array(ranks) - 0.5) < 0.475) >= 52 / 60  # fewer has a chance of 0.3%
    assert stats.kstest(ranks, "uniform").pvalue > 1e-3


def test_lgss_has_one_posterior_by_either_exact_method():
    given = {"regressors": np.arange(300) / 100, "seasons": {2: 1}}
    y = specstate.simulate("lgss", 300, LGSS | {"beta[1]": 1, "cos[2,1]": 0.5}, **given)
    one, other = (specstate.fit(y, "lgss", method, **given) for method in ("exact", "hessian"))
    assert_same_posterior(one.summary(), other.summary(), 0.15, 0.15)
    evidence = [fit.diagnostics["log_marginal_likelihood"] for fit in (one, other)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.06)


@pytest.mark.parametrize("differences", [(), (1,)])
def test_several_series_get_a_coefficient_each(differences, tmp_path):
    n = 400
    x = np.random.default_rng(1).normal(size=n + 3)
    params = VARMA | {"beta[1,1]": 1.0, "beta[1,2]": -2.0}
    given = {"regressors": x[:n], "differences": differences}
    y = specstate.simulate("varma(1,0)", n, params, **given)
    y[[50, n - 2], [0, 1]] = np.nan
    specstate.fit(y, "varma(1,0)", prior={"mu": 0}, **given).save(tmp_path)
    fit = specstate.load(tmp_path)
    means = fit.summary()["mean"].to_dict()
    covariance = dense.covariance(find_model("varma(1,0)", 2), means, n + 3)
    if differences:  # from a start of zero, where the simulation has it
        summing = np.kron(np.tri(n + 3), np.eye(2))
        covariance = summing @ covariance @ summing.T + 1e6 * np.kron(
            np.ones((n + 3,) * 2), np.eye(2)
        )
    seen = np.flatnonzero(np.isfinite(y.ravel()))
    columns = np.kron(x[:, None], np.eye(2))
    weighted = np.linalg.solve(
        covariance[np.ix_(seen, seen)], np.c_[y.ravel()[seen], columns[seen]]
    )
    spread = np.linalg.inv(columns[seen].T @ weighted[:, 1:])
    beta = spread @ columns[seen].T @ weighted[:, 0]
    exact = pd.DataFrame({"mean": beta, "sd": np.sqrt(np.diag(spread))}, ["beta[1,1]", "beta[1,2]"])
    assert_same_posterior(fit.summary().iloc[-2:], exact, 0.15, 0.1)
    ahead = columns[-6:] @ beta + covariance[-6:, seen] @ weighted @ np.append(1, -beta)
    forecast = fit.forecast(3, x[n:])
    sds = forecast.xs("sd", axis=1, level=1).to_numpy().ravel()
    assert np.all(abs(forecast.xs("mean", axis=1, level=1).to_numpy().ravel() - ahead) < 0.05 * sds)
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, -6:])
    assert_allclose(sds**2, np.diag(covariance[-6:, -6:] - covariance[-6:, seen] @ gain), rtol=0.08)


def test_seasons_follow_the_calendar_across_absent_rows_and_into_the_forecast():
    hours = pd.date_range("2024-01-01", periods=1024, freq="h")
    cycle = 3 * np.cos(2 * np.pi * np.arange(1, 1025) / 24.5)
    y = pd.Series(
        cycle + specstate.simulate("arma(1,0)", 1024, {"ar[1]": 0.3, "sigma": 0.3}), hours
    )
    fit = specstate.fit(y[:1000].drop(hours[300:311]), "arma(1,0)", seasons={24.5: 1})
    assert not fit.diagnostics["warnings"]
    assert_allclose(fit.forecast(24)["mean"][5:], cycle[1005:], atol=0.1)
    (warning,) = specstate.fit(y, "arma(1,0)").diagnostics["warnings"]
    assert "seasons={24.5" in warning or "seasons={24.49" in warning


def test_a_sharp_but_stationary_peak_is_no_season():
    params = {"ar[1]": 2.7607, "ar[2]": -3.8106, "ar[3]": 2.6535, "ar[4]": -0.9238, "sigma": 1}
    y = specstate.simulate("arma(4,0)", 3000, params)
    assert not specstate.fit(y, "arma(4,0)").diagnostics["warnings"]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("arma(1,0)(1,0,100)", {}, "period 100 is longer than the data allow"),
        ("arma(1,0)(1,1,1,12)", {}, "goes in differences="),
        ("arma(1,0)(1,0,1)", {}, "period must be at least 2"),
        ("arfima-t(1,0)(1,0,12)", {}, "has no seasonal lags"),
        ("arma(1,0)(1,0,12)", {"method": "rvga"}, "rvga cannot fit.*exact"),
        ("arma(1,0)", {"differences": [1], "method": "rvga"}, "cannot use differences"),
        ("arma(1,0)", {"differences": 1}, "must list lags"),
        ("arma(1,0)", {"differences": [97]}, "differencing has taken 97 of 100"),
        ("arma(1,0)", {"differences": [12], "seasons": {12: 1}}, r"removes the column of cos\[12"),
        ("arma(1,0)", {"differences": [1, 1], "regressors": np.arange(100)}, "removes the column"),
        ("arma(1,0)", {"regressors": np.ones(100)}, "is constant"),
        ("sv", {"differences": [1]}, "sv cannot use differences"),
    ],
)
def test_what_cannot_be_fitted_is_named(model, options, message):
    with pytest.raises(InputError, match=message):
        specstate.fit(np.random.default_rng(1).normal(size=100), model, **options)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"drift": np.arange(310) + 0.5}).iloc[:300].to_csv("x.csv", index=False)
    pd.DataFrame({"drift": np.arange(300, 310) + 0.5}).to_csv("next.csv", index=False)
    flags = "--regressors x.csv --differences 1"
    params = "--param sma[1]=0.7 --param sigma=1 --param beta[drift]=2"
    model = "--model arma(0,0)(0,1,4)"
    assert main(f"simulate {model} --n 300 {params} {flags} --out y.csv".split()) == 0
    search = "--family arfima --max-p 0 --max-q 0 --period 4"
    assert main(f"select y.csv {search} {flags} --out bic.csv".split()) == 0
    assert pd.read_csv("bic.csv")["model"][0].endswith("(0,1,4)")
    assert main(f"fit y.csv {model} {flags} --out f".split()) == 0
    assert main("forecast f --regressors next.csv --out ahead.csv".split()) == 0
    rise = pd.read_csv("ahead.csv")["mean"].iloc[-1] - pd.read_csv("y.csv")["y"].iloc[-1]
    assert rise == pytest.approx(20, abs=4)

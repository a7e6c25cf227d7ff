"""Answers that depend neither on the units, nor on the origin, nor on the route to them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import specstate
from scripts.common.series import exchange_rates
from specstate.predict.residuals import one_step
from support.helpers import assert_same_posterior

N = 240
STEPS = 4
RECOMBINED = np.array([[1000.0, 3], [-20, 0.01]])
ORIGINS = np.array([1976, -288])
CASES = {
    "regressors": ("arma(1,0)", {}, True, False),
    "all of them": ("arma(1,1)", {"seasons": {12: 1}, "differences": [1]}, True, True),
    "long memory": ("arfima(0,0)", {"seasons": {12: 1}}, False, True),
    "seasonal lags": ("arma(1,0)(1,0,12)", {"differences": [1]}, False, True),
    "noise": ("lgss", {}, True, True),
    "returns": ("sv", {"seasons": {12: 1}}, True, True),
    "durations": ("scd", {}, True, False),
    "counts": ("poisson", {"seasons": {12: 1}}, True, True),
}
cases = pytest.mark.parametrize("case", CASES)


def example(case):
    """A series, its regressors with their future, and the arguments of its fit."""
    model, options, explained, gaps = CASES[case]
    rng = np.random.default_rng(list(CASES).index(case))
    x = rng.normal(size=(N + STEPS, 2)) @ [[1, 0.7], [0, 0.7]]
    state = lfilter([0.35], [1, -0.85], rng.normal(size=N + STEPS))
    level = state + explained * x @ [0.4, -0.2]
    if model == "sv":
        y = x @ [0.4, -0.2] + np.exp(state / 2) * rng.normal(size=N + STEPS)
    elif model == "scd":
        y = rng.exponential(np.exp(level))
    elif model == "poisson":
        y = 1.0 * rng.poisson(np.exp(2 + level))
    else:
        y = level + 0.3 * rng.normal(size=N + STEPS) * (model == "lgss")
        y += np.cumsum(state) * ("differences" in options)
    if gaps:
        y[[30, 31, 150, N - 3]] = np.nan
    return y, x if explained else None, model, options


def rows(x, first, stop):
    return None if x is None else x[first:stop]


@cases
def test_units_and_recombined_regressors_change_only_what_they_must(case):
    y, x, model, options = example(case)
    unit = 1 if model == "poisson" else 3e4
    other = None if x is None else x @ RECOMBINED + ORIGINS
    one = specstate.fit(y[:N], model, regressors=rows(x, 0, N), **options)
    two = specstate.fit(unit * y[:N], model, regressors=rows(other, 0, N), **options)
    free = one.summary().filter(regex=r"^(phi|ar|ma|sar|d)\b", axis=0)
    assert_same_posterior(free, two.summary(), 0.15, 0.12)
    ours = one.forecast(STEPS, rows(x, N, None))
    theirs = two.forecast(STEPS, rows(other, N, None)) / unit
    assert_allclose(theirs["mean"], ours["mean"], atol=0.03 * ours["sd"].min())
    assert_allclose(theirs["sd"], ours["sd"], rtol=0.03)
    assert len(one.diagnostics["warnings"]) == len(two.diagnostics["warnings"])
    values = np.isfinite(y[:N]).sum() - sum(options.get("differences", ()))
    evidence = [fit.diagnostics["log_marginal_likelihood"] for fit in (one, two)]
    assert evidence[1] + values * np.log(unit) == pytest.approx(evidence[0], abs=0.15)


@cases
def test_every_route_gives_the_same_forecast(case):
    y, x, model, options = example(case)
    levels = [0.025]
    table = specstate.backtest(y, model, N - 10, levels=levels, regressors=x, **options).table
    assert N - 3 not in table.index or not CASES[case][3]
    earlier = specstate.fit(y[: N - 10], model, regressors=rows(x, 0, N - 10), **options)
    for end in (N - 2, N):  # the first follows any gap
        fit = specstate.fit(y[:end], model, regressors=rows(x, 0, end), **options)
        updated = earlier.update(y[N - 10 : end], rows(x, N - 10, end))
        future = rows(x, end, end + 1)
        forecast = fit.forecast(1, future).iloc[0]
        room = 0.08 * forecast["sd"]
        again = updated.forecast(1, future).iloc[0]
        for mean, low in (table.loc[end, ["mean", "var_0.025"]], again[["mean", "q2.5"]]):
            assert mean == pytest.approx(forecast["mean"], abs=room)
            assert low == pytest.approx(forecast["q2.5"], abs=max(room, model == "poisson"))
        if model not in ("scd", "poisson") and "differences" not in options:
            risk = fit.risk(1, levels, regressors=future)
            assert risk["var"].item() == pytest.approx(forecast["q2.5"], rel=1e-9)


def test_the_days_after_the_francs_jump():
    prices = exchange_rates().loc["2010":"2015-01-23", "CHF"]
    table = specstate.backtest(prices, "sv", "2015-01-02", prices=True).table
    for past, day in (("2015-01-15", "2015-01-16"), ("2015-01-21", "2015-01-22")):
        fit = specstate.fit(prices[:past], "sv", prices=True)
        assert table.loc[day, "var_0.01"] == pytest.approx(fit.risk()["var"][0.01], rel=0.08)
    assert table.loc["2015-01-16", "var_0.01"] == pytest.approx(-0.12, abs=0.01)
    before = specstate.fit(prices[:"2015-01-14"], "sv", prices=True)
    assert before.update(prices["2015-01-15":]).diagnostics["update"] == "refitted"


def test_a_check_recovers_from_a_crash():
    y = specstate.simulate("sv", 600, {"phi": 0.98, "sigma": 0.2})
    y[500:] *= 30
    fit = specstate.fit(y, "sv", prior={"phi": 0.98, "sigma": 0.3})
    z = one_step(fit._fitted, 600).scores[:, 0]
    assert abs(z[500]) > 4 > abs(z[503:]).max()


def test_a_short_past_is_not_frozen_until_the_next_refit():
    y = specstate.simulate("arma(1,0)", 600, {"mu": 3, "ar[1]": 0.6, "sigma": 1})
    row = specstate.backtest(y, "arma(1,0)", 15, refit=1000).table.iloc[-1]
    fit = specstate.fit(y[:-1], "arma(1,0)")
    assert row["var_0.01"] == pytest.approx(fit.risk()["var"][0.01], abs=0.06)


def test_the_summed_risk_of_a_regression_is_the_textbooks():
    from scipy.stats import t

    rng, n, h = np.random.default_rng(1), 80, 15
    x = np.column_stack([np.ones(n + h), rng.normal(size=(n + h, 3))])
    y = x[:n] @ [1, 0.3, 0, 0] + rng.normal(size=n)
    b, (squares,), *_ = np.linalg.lstsq(x[:n], y)
    total = x[n:].sum(axis=0)
    scale = np.sqrt(squares / (n - 4) * (h + total @ np.linalg.solve(x[:n].T @ x[:n], total)))
    risk = specstate.fit(y, "arma(0,0)", regressors=x[:n, 1:]).risk(h, regressors=x[n:, 1:])
    assert_allclose(risk["var"], total @ b + scale * t.ppf(risk.index, n - 4), atol=0.05 * scale)


def test_the_summed_risk_after_gaps_equals_dense_algebra():
    from scipy.stats import norm

    from support.helpers import ar1_covariance

    y = specstate.simulate("arma(1,0)", 50, {"ar[1]": -0.9, "sigma": 1})
    y[-3:] = np.nan
    fit = specstate.fit(y, "arma(1,0)", prior={"mu": 0, "ar": -0.9, "sigma": "log_normal(0, 1e-6)"})
    covariance = ar1_covariance(-0.9, 1, 56)
    gain = np.linalg.solve(covariance[:47, :47], covariance[:47, 50:]).T
    variance = np.sum(covariance[50:, 50:] - gain @ covariance[:47, 50:])
    expected = norm.ppf(0.01, np.sum(gain @ y[:47]), np.sqrt(variance))
    assert fit.risk(6)["var"][0.01] == pytest.approx(expected, rel=1e-4)
    assert_allclose(fit.forecast(6)["mean"], gain @ y[:47], atol=1e-5)


def test_gaps_under_a_long_season_are_not_filled():
    period, n = 70, 420
    ar = np.convolve([1, -0.5], np.r_[1, np.zeros(period - 1), -0.8])
    y = lfilter([1], ar, np.random.default_rng(1).normal(size=n + 5000))[-n:]
    y[[250, 300, 301, 345]] = np.nan
    prior = {"mu": 0, "ar": 0.5, "sar": 0.8, "sigma": "log_normal(0, 1e-6)"}
    table = specstate.backtest(y, f"arma(1,0)(1,0,{period})", 290, prior=prior).table
    from scipy.linalg import toeplitz
    from statsmodels.tsa.arima_process import arma_acovf

    seen = np.flatnonzero(np.isfinite(y))
    root = np.linalg.cholesky(toeplitz(arma_acovf(ar, [1], n))[np.ix_(seen, seen)])
    scores = -(np.linalg.solve(root, y[seen]) ** 2 + np.log(2 * np.pi * np.diag(root) ** 2)) / 2
    assert_allclose(table["log_score"], pd.Series(scores, seen).loc[290:], atol=1e-3)

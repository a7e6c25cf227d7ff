"""Factor stochastic volatility: its sampler by Geweke's test and against peers; portfolios."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from helpers import MSV, assert_same_posterior, real_data
from specstate.cli import main
from specstate.factor.chains import Chains
from specstate.factor.panel import Panel
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from specstate.predict.variances import VarianceFilter

FIRM = {
    "mu": "normal(-1, 0.5)",
    "loading": "normal(0, 1)",
    "phi": "beta(12, 3)",
    "sigma": "log_normal(-1, 0.3)",
    "factor_phi": "beta(12, 3)",
    "factor_sigma": "log_normal(-1, 0.3)",
}
TAILS = {"nu": "log_normal(1.5, 0.5)", "factor_nu": "log_normal(1.5, 0.5)"}
LOADINGS = np.array([[1.0, 0.2], [0.9, -0.1], [0.8, 0.1], [0.4, 0.7], [0.3, 0.6], [-0.5, 0.5]])


def parameters(loadings, nu=None):
    params = {f"loading[{i + 1},{k + 1}]": x for (i, k), x in np.ndenumerate(loadings)}
    own = {"phi": 0.95, "sigma": 0.2} | ({"nu": nu} if nu else {})
    for i in range(len(loadings)):
        params |= {f"{key}[{i + 1}]": x for key, x in (own | {"mu": -1.5}).items()}
    for k in range(loadings.shape[1]):
        params |= {f"factor_{key}[{k + 1}]": x for key, x in own.items()}
    return params


@pytest.fixture(scope="module")
def prices():
    returns = 0.01 * specstate.simulate("fsv(2)", 521, parameters(LOADINGS))
    dates = pd.bdate_range("2020-01-01", periods=len(returns))
    table = pd.DataFrame(100 * np.exp(np.cumsum(returns, axis=0)), dates, list("ABCDEF"))
    table.iloc[:100, 2] = table.iloc[200:210, 0] = table.iloc[450:, 4] = np.nan
    return table


@pytest.fixture(scope="module")
def fit(prices):
    return specstate.fit(prices[:501], "fsv(2)", prices=True, draws=500)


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
        chains = Chains(panel, *panel.held(np.tile(truth, (8, 1))), rng)
        levels = np.pad(chains.theta[m:, 0, 0], (m, 0))
        chains.logs[:] = (panel.as_held(logs) - panel.shifts + levels).T[..., None]
        chains.scales[:] = panel.as_held(scales).T[: len(chains.scales), :, None]
        chains.tuning.guess[:] = chains.tuning.centres[:] = 0  # which must not know the truth
        chains.tuning.centres[:, 1:] = np.array([0.7, -2])[:, None]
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
    theirs = specstate.fit(y, name, "hmc-exact", prior, draws=500, warmup=250)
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


def test_it_finds_the_loadings_with_signs_and_order_settled(fit):
    summary = fit.summary().filter(like="loading", axis=0)
    found = summary["mean"].to_numpy().reshape(6, 2) / 0.01
    assert (found.sum(axis=0) > 0).all() and np.sum(found[:, 0] ** 2) > np.sum(found[:, 1] ** 2)
    shared = found @ found.T
    assert np.corrcoef(shared.ravel(), (LOADINGS @ LOADINGS.T).ravel())[0, 1] > 0.95
    assert not [x for x in fit.diagnostics["warnings"] if "factor" in x or "modes" in x]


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


def test_covariances_correlations_forecasts_and_states_agree(fit):
    today = fit.covariance(0)
    table = fit.correlation("A", 1)
    assert table.index.equals(fit.states().index) and (table["q2.5"] < table["q97.5"]).all()
    assert table["mean"].iloc[-1] == pytest.approx(
        today.loc["A", "B"] / np.sqrt(today.loc["A", "A"] * today.loc["B", "B"]), abs=0.05
    )
    variances = fit.forecast(5).xs("sd", axis=1, level=1) ** 2
    assert_allclose(variances.sum(), np.diag(fit.covariance(5)), rtol=0.01)
    last = fit.states()["A"].iloc[-1]
    assert np.exp(last["mean"] + last["sd"] ** 2 / 2) == pytest.approx(
        today.loc["A", "A"], rel=0.08
    )
    assert "volatility_q50" in fit.states()["factor 2"]
    assert (fit.checks()["p_value"] < 0.01).sum() <= 2


def test_risk_is_of_simple_returns(fit, prices):
    mean = np.log(prices["B"][:501]).diff().mean()
    quantile = fit.forecast(1, quantiles=[0.01])["B"]["q1"].item()
    assert fit.risk(weights={"B": 2})["var"][0.01] == pytest.approx(
        2 * np.expm1(mean + quantile), rel=0.015
    )
    weights = np.array([0.5, -0.5, 0.2, 0.3, 0, 0.5])
    sd = np.sqrt(weights @ fit.covariance(10) @ weights)
    assert fit.risk(10, [0.05], weights=weights)["var"].item() == pytest.approx(-1.6 * sd, rel=0.2)


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_backtest_starts_from_the_fits_own_risk(fit, prices, horizon):
    weights = {"A": 0.6, "D": 0.7, "F": -0.3}
    tested = specstate.backtest(
        prices, "fsv(2)", 501, weights=weights, horizon=horizon, prices=True, draws=500
    )
    first = tested.table.iloc[0]
    simple = prices.iloc[500 + horizon] / prices.iloc[500] - 1
    assert first["observed"] == pytest.approx(sum(x * simple[name] for name, x in weights.items()))
    assert_allclose(
        first[["var_0.05", "es_0.05"]], fit.risk(horizon, weights=weights).loc[0.05], rtol=0.06
    )


def test_the_filter_keeps_up_with_a_refit(fit, prices, tmp_path):
    fit.save(tmp_path)
    updated = specstate.load(tmp_path).update(prices[501:])
    running = VarianceFilter.thinned(fit._fitted, 32)
    for row in np.log(prices).diff().to_numpy()[501:]:
        running.see(row - fit._fitted.removed_mean)
    assert_allclose(
        np.diag(running.covariance(1)) ** 0.5, np.diag(updated.covariance()) ** 0.5, rtol=0.1
    )
    assert "equally weighted" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("nu", [None, 5])
def test_the_filters_density_equals_plain_monte_carlo(nu):
    name = "fsv-t(1)" if nu else "fsv(1)"
    y = specstate.simulate(name, 80, parameters(LOADINGS[:3, :1], nu))
    running = VarianceFilter.stationary(specstate.fit(y, name, prior=FIRM, draws=100)._fitted, 400)
    today = np.array([1.5, np.nan, -0.4])
    rows, ((_, own),) = running.futures(1, 200_000)
    a, c = running.components.loadings[rows][:, [0, 2], 0].T
    first, second, shared = (
        a * a * own[:, 3] + own[:, 0],
        c * c * own[:, 3] + own[:, 2],
        a * c * own[:, 3],
    )
    given = stats.norm.pdf(-0.4, 1.5 * shared / first, np.sqrt(second - shared**2 / first))
    expected = np.log(np.mean(stats.norm.pdf(1.5, 0, np.sqrt(first)) * given))
    assert running.see(today, scored=True) == pytest.approx(expected, abs=0.12)


def test_msv_has_a_portfolio_too():
    fit = specstate.fit(specstate.simulate("msv", 200, MSV), "msv", draws=200)
    quantile = fit.forecast(1, quantiles=[0.05])["2"]["q5"].item()
    assert fit.risk(weights=[0, 1])["var"][0.05] == pytest.approx(quantile, rel=0.02)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2], "2 weights for 6 series"),
        ({"A": 1, "Z": 1}, "name 'Z'"),
        (None, "give its weights"),
    ],
)
def test_bad_weights_are_named(fit, prices, weights, message):
    with pytest.raises(ValueError, match=message):
        fit.risk(weights=weights)
    with pytest.raises(ValueError, match=message):
        specstate.backtest(prices, "fsv(2)", 400, weights=weights, prices=True)


def test_the_command(fit, tmp_path, capsys):
    fit.save(tmp_path)
    assert main(["risk", str(tmp_path), "--weights", "A=0.5,B=0.5"]) == 0
    assert main(["covariance", str(tmp_path), "--steps", "0"]) == 0
    assert main(["correlation", str(tmp_path), "A", "B"]) == 0
    assert "level,var,es" in capsys.readouterr().out

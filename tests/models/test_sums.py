"""States that are sums of parts: against statsmodels and dense algebra, and their refusals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp, softmax
from statsmodels.tsa.api import UnobservedComponents

import specstate
from specstate import FitWarning, InputError
from specstate.cli import main
from specstate.latent.transport import collapsed
from specstate.latent.transport.space import StateSpace
from specstate.predict.moments import MomentFilter
from specstate.predict.quadrature import posterior_nodes
from support import sums
from support.helpers import assert_same_posterior

N = 120
RNG = np.random.default_rng(0)
X = pd.DataFrame({"far": 1000 + RNG.normal(size=N + 6), "near": RNG.normal(size=N + 6)})
WHOLE = "trend + season(12) + season(7.5,2) + arma(1,0)"
PARAMS = {"sigma_noise": 0.3, "sigma": 0.1, "sigma_slope": 0.01, "sigma_season[12]": 0.03}
PARAMS |= {"sigma_season[7.5]": 0.05, "sigma_arma": 0.4, "ar[1]": 0.6}
PINNED = PARAMS | {"sigma_noise": "log_normal(-1.2039728, 1e-4)"}  # one must stay free


@pytest.fixture(scope="module")
def whole():
    """A series, statsmodels' smoother at the truth, and our fit there."""
    y = (
        50
        + 3 * np.sin(np.arange(N) * np.pi / 6)
        + specstate.simulate("lgss", N, PARAMS, state=WHOLE)
    )
    y[[20, 40, 41, 42]] = np.nan
    seasons = [{"period": 12}, {"period": 7.5, "harmonics": 2}]
    peer = UnobservedComponents(
        y, "lltrend", freq_seasonal=seasons, autoregressive=1, use_exact_diffuse=True
    )
    *sds, ar = PARAMS.values()
    return (
        y,
        peer.smooth([*np.square(sds), ar]),
        specstate.fit(y, "lgss", state=WHOLE, prior=PINNED),
    )


def test_the_likelihood_is_statsmodels(whole):
    """Theirs gives each of the 17 diffuse entries a density of 1 / sqrt(2 pi), and ours of one."""
    y, peer, _ = whole
    ours = specstate.log_likelihood(y, "lgss", PARAMS, state=WHOLE)
    assert ours == pytest.approx(peer.llf + 17 * np.log(2 * np.pi) / 2, abs=1e-5)


def test_the_parts_are_statsmodels_and_add_up(whole):
    _, peer, fit = whole
    table = fit.states()
    parts = {"level": peer.level, "slope": peer.trend, "arma": peer.autoregressive}
    parts |= dict(zip(("season[12]", "season[7.5]"), peer.freq_seasonal))
    for name, part in parts.items():
        assert np.abs((table[f"{name}_mean"] - part["smoothed"]) / table[f"{name}_sd"]).max() < 0.15
    for name in ("level", "slope", "arma"):  # their variance of a season leaves covariances out
        assert_allclose(table[f"{name}_sd"][20:], np.sqrt(parts[name]["smoothed_cov"][20:]), 0.1)
    terms = table[[f"{name}_mean" for name in parts if name != "slope"]]
    assert_allclose(terms.sum(axis=1), table["mean"], atol=1e-6)


def test_forecasts_and_residuals_are_statsmodels_and_a_total_is_dense_algebras(whole):
    y, peer, fit = whole
    ahead = peer.get_forecast(30)
    assert_allclose(fit.forecast(30)[["mean", "sd"]].T, [ahead.predicted_mean, ahead.se_mean], 1e-3)
    assert_allclose(fit.residuals()["fitted"][30:], peer.fittedvalues[30:], atol=2e-3)

    parts, seasonal = sums.covariances(WHOLE, PARAMS, N + 30)
    start = np.column_stack([np.ones(N + 30), np.arange(N + 30) / N, seasonal])
    covariance = sum(parts.values()) + 0.09 * np.eye(N + 30) + 1e5 * start @ start.T
    seen = np.flatnonzero(np.isfinite(y))
    cross = covariance[seen, N:].sum(axis=1)
    variance = covariance[N:, N:].sum() - cross @ np.linalg.solve(covariance[seen][:, seen], cross)
    assert fit.sample_forecasts(30, 4000).sum().var() == pytest.approx(variance, rel=0.07)


@pytest.mark.parametrize("collapse", [True, False], ids=["filtered", "sampled"])
def test_the_posterior_is_dense_algebras(collapse, monkeypatch):
    """On a grid of three sds. The second case is what runs if the filter is not borne out."""
    if not collapse:
        monkeypatch.setattr(collapsed, "_LARGEST_ERROR", 0)
    n, state, x = 60, "level + season(4)", X[["near"]][:60]
    truth = {"sigma": 0.2, "sigma_season[4]": 0.1, "sigma_beta[near]": 0.15, "sigma_noise": 0.5}
    options = {"state": state, "regressors": x, "varying": ["near"]}
    y = specstate.simulate("lgss", n, truth | {"beta[near]": 1}, **options)
    y[7] = np.nan
    free = list(truth)[:3]
    prior = dict.fromkeys(free, "half_normal(0.2)") | {"sigma_noise": 0.5, "beta": "normal(0, 100)"}
    fit = specstate.fit(y, "lgss", prior=prior, **options)
    assert (fit.diagnostics["sampler"] != "transport") == collapse

    grid = np.stack(np.meshgrid(*[np.arange(0.015, 0.6, 0.03)] * 3), -1).reshape(-1, 3)
    parts, seasonal = sums.covariances(state, dict.fromkeys(free, 1), n, x)
    columns = np.column_stack([x, np.ones(n), seasonal])
    covariances = (np.tensordot(sds**2, list(parts.values()), 1) + np.eye(n) / 4 for sds in grid)
    values, means, spreads = map(
        np.array, zip(*(sums.flat_regression(y, c, columns) for c in covariances))
    )
    log_weights = values - np.sum(grid**2, axis=1) / 0.08
    weights = np.exp(log_weights - logsumexp(log_weights))
    each = np.column_stack([grid, means[:, 0]])
    mean = weights @ each
    sd = np.sqrt(weights @ (each - mean) ** 2 + [0, 0, 0, weights @ spreads[:, 0, 0]])
    assert_same_posterior(
        fit.summary(), pd.DataFrame({"mean": mean, "sd": sd}, [*free, "beta[near]"])
    )

    # The priors' constants, with each of the four diffuse entries as high as a level's default.
    cells = 3 * np.log(0.03 * 2 / (0.2 * np.sqrt(2 * np.pi))) - 5 * np.log(100 * np.sqrt(2 * np.pi))
    evidence = fit.diagnostics["log_marginal_likelihood"]
    assert evidence == pytest.approx(logsumexp(log_weights) + cells, abs=0.1)


def test_a_drifting_coefficient_is_dense_algebras():
    x = X["near"][:N].to_numpy()
    known = {"sigma": 0.1, "sigma_beta[near]": 0.2, "sigma_noise": 0.3}
    options = {"state": "level", "regressors": {"near": x}, "varying": "NEAR"}
    y = specstate.simulate("lgss", N, known | {"beta[near]": 2}, **options)
    table = specstate.fit(y, "lgss", prior=known | {"beta": "normal(0, 30)"}, **options).states()
    of_beta = 30**2 + 0.2**2 * np.minimum.outer(np.arange(N), np.arange(N))
    of_level = 1e4 + sums.covariances("level", known, N)[0]["level"]
    gain = of_beta * x @ np.linalg.inv(of_beta * np.outer(x, x) + of_level + 0.09 * np.eye(N))
    sd = np.sqrt(np.diag(of_beta - gain @ (of_beta * x).T))
    assert np.abs((table["beta[near]_mean"] - gain @ y) / sd).max() < 0.15
    assert_allclose(table["beta[near]_sd"], sd, 0.1)


@pytest.mark.parametrize("model", ["lgss", "poisson"])
def test_a_constant_coefficient_looks_constant_and_the_level_is_of_use(model):
    truth = {"sigma": 0.02, "beta[far]": 0.2, "beta[near]": 0.3}
    truth |= {"sigma_noise": 0.2} if model == "lgss" else {}
    centred = X[:N] - [990, 0]
    y = specstate.simulate(model, N, truth, state="level", regressors=centred)
    fit = specstate.fit(y, model, state="level", regressors=X[:N], varying=["near"])
    table = fit.states()
    assert np.ptp(table["beta[near]_mean"]) < 2 * table["beta[near]_sd"].mean() < 0.15
    assert table["level_sd"].max() < 0.15
    assert_allclose(table["level_mean"] + table["regression_mean"], table["mean"], atol=1e-4)


def test_units_change_nothing_else():
    y = specstate.simulate("lgss", N, PARAMS, state=WHOLE) + X["near"][:N]
    options = {"state": "level + season(12,2)", "varying": "near"}
    plain = specstate.fit(y, "lgss", regressors=X[["near"]][:N], **options).summary()
    scaled = specstate.fit(1e6 * (y + 1e3), "lgss", regressors=X[["near"]][:N] / 50, **options)
    units = np.where(plain.index.str.contains("beta"), 5e7, 1e6)
    assert_same_posterior(plain, scaled.summary().div(units, axis=0))


@pytest.mark.parametrize("model", ["poisson", "sv-l"])
def test_the_moment_filters_scores_add_up_to_the_likelihood(model):
    """It is approximate, so it is set beside annealed importance sampling."""
    state = "season(4) + arma(1,0)"
    truth = {"mu": 2, "sigma_season[4]": 0.03, "ar[1]": 0.9, "sigma": 0.2}
    truth |= {"rho": -0.8} if model == "sv-l" else {}
    y = specstate.simulate(model, 300, truth, state=state)
    fitted = specstate.fit(y, model, state=state, draws=20, chains=1)._fitted
    theta = fitted.model.unconstrain({name: np.array([x], float) for name, x in truth.items()})
    running = MomentFilter(StateSpace(fitted.model, y, fitted.design, None), theta, np.zeros(1))
    (forecasts,) = running.through(y[:, None], fitted.design)
    early, late = (specstate.log_likelihood(y[:n], model, truth, state=state) for n in (100, 300))
    assert forecasts.scores[100:].sum() == pytest.approx(late - early, abs=0.5)


@pytest.mark.parametrize(
    "law",
    [
        lambda x: stats.t.logpdf(3, 4, x, 0.3),
        lambda x: stats.poisson.logpmf(50_000, np.exp(x)),
        lambda x: stats.poisson.logpmf(0, np.exp(5 * x)),
    ],
    ids=["two modes", "sharp and far", "one-sided"],
)
def test_each_of_its_updates_has_the_posteriors_moments(law):
    x = np.linspace(-12, 12, 400_001)
    heights = law(x) + stats.norm.logpdf(x)
    mean = softmax(heights) @ x
    found = posterior_nodes(law, np.zeros(1), np.ones(1))
    assert found.mean == pytest.approx(mean, abs=0.01 * np.sqrt(found.variance[0]))
    assert found.variance == pytest.approx(softmax(heights) @ (x - mean) ** 2, rel=0.01)
    assert found.log_density == pytest.approx(logsumexp(heights) + np.log(x[1] - x[0]), abs=0.01)


@pytest.mark.parametrize("model", ["lgss", "poisson"])
def test_a_backtest_begins_with_the_forecast_of_its_fit(model):
    truth = {"sigma": 0.05, "sigma_season[6]": 0.02, "sigma_beta[near]": 0.03, "beta[near]": 0.3}
    truth |= {"sigma_noise": 0.2} if model == "lgss" else {}
    options = {"state": "level + season(6)", "varying": ["near"]}
    x = X[["near"]]
    y = specstate.simulate(
        model, N + 6, truth | {"beta[one]": 4}, regressors=x.assign(one=1), **options
    )
    ahead = specstate.fit(y[:N], model, regressors=x[:N], **options).forecast(
        3, x[N:][:3], quantiles=0.05
    )
    for horizon in (1, 3):
        row = specstate.backtest(y, model, N, horizon=horizon, regressors=x, **options).table.iloc[
            0
        ]
        expected = ahead.iloc[horizon - 1]
        assert abs(row["mean"] - expected["mean"]) < 0.05 * expected["sd"]
        assert abs(row["var_0.05"] - expected["q5"]) < 0.12 * expected["sd"]


def test_the_summed_return_has_the_spread_of_its_paths():
    prices = 50 * np.exp(
        0.01 * np.cumsum(specstate.simulate("arma(1,0)", N, {"ar[1]": 0.7, "sigma": 1}))
    )
    fit = specstate.fit(prices, "lgss", prices=True, state="season(5) + arma(1,0)")
    totals = fit.sample_forecasts(10, 20_000).sum() + 10 * np.diff(np.log(prices)).mean()
    assert fit.risk(10, 0.05)["var"].item() == pytest.approx(totals.quantile(0.05), rel=0.05)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("lgss", {"state": "level + trend"}, "both level and trend"),
        ("lgss", {"state": "arma(1,0) + arma(0,1)"}, r"both arma\(1,0\) and arma\(0,1\)"),
        ("lgss", {"state": "season(12) + season(12,2)"}, r"season\(12\) twice"),
        ("lgss", {"state": "season(12) + season(4)"}, r"every harmonic of season\(4\)"),
        ("lgss", {"state": "level + season(12,7)"}, "from 1 to 6"),
        ("lgss", {"state": "level + season(365.25)"}, r"season\(365.25,4\)"),
        ("lgss", {"state": "level + season(200,1)"}, "period 200 is longer"),
        ("lgss", {"state": "level + season"}, "give a period"),
        ("lgss", {"state": "level +"}, "Unknown state ''"),
        ("lgss", {"state": "season(12)", "seasons": {12: 1}}, "both in seasons="),
        ("lgss", {"state": "season(4)", "regressors": np.arange(N) % 4}, r"season\(4\).*collinear"),
        ("lgss", {"varying": ["near"]}, "pass it in regressors= first"),
        ("lgss", {"varying": ["x"], "regressors": X[:N]}, "choose from far, near"),
        ("lgss", {"state": "level + season(4)", "method": "hmc-exact"}, "cannot fit"),
        ("arma(1,0)", {"varying": ["near"], "regressors": X[:N]}, "no state for a coefficient"),
        ("sv", {"varying": ["near"], "regressors": X[:N]}, "mean of returns"),
        ("sv-l", {"state": "season(5)"}, "no shock to act on"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(model, options, words):
    with pytest.raises(InputError, match=words):
        specstate.fit(RNG.normal(size=N), model, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"state": "level + season(80,1)"}, r"under 2 cycles of season\(80\)"),
        ({"state": "level + arma(0,0)"}, r"tell arma\(0,0\) from the noise"),
        ({"state": "level", "regressors": X[:N], "varying": "far"}, "far varies so little"),
        ({"state": "level + arma(1,0)", "prior": {"ar": "beta(200, 1)"}}, "tell it from the level"),
    ],
)
def test_what_is_hard_to_separate_is_warned_of(options, words):
    y = specstate.simulate("lgss", N, {"sigma": 0.3, "sigma_noise": 1}, state="level")
    with pytest.warns(FitWarning, match=words):
        specstate.fit(y, "lgss", draws=200, **options)


def test_the_figure_leads_with_the_parts_and_draws_a_season_as_its_shape(whole):
    titles = [axes.get_title() for axes in whole[2].plot().axes]
    assert titles[0].startswith("The level") and "The shape of the last 12 steps" in titles
    fixed = specstate.fit(whole[0], "arma(1,0)", seasons={12: 6}).plot()
    titles = [axes.get_title() for axes in fixed.axes]
    assert "The shape of the last 12 steps" in titles and "cos[12,1]" not in titles


def test_the_command_saves_a_sum_that_opens_and_updates(tmp_path):
    table = pd.DataFrame({"y": RNG.poisson(9, N + 6), "km/h": X["near"]})
    table[:N].to_csv(tmp_path / "y.csv", index=False)
    flags = ["--state", "level + season(3)", "--regressors", "km/h", "--varying", "km/h"]
    assert (
        main(
            [
                "fit",
                str(tmp_path / "y.csv"),
                "--model",
                "poisson",
                *flags,
                "--out",
                str(tmp_path / "fit"),
            ]
        )
        == 0
    )
    fit = specstate.load(tmp_path / "fit")
    assert {"season[3]_q50", "beta[km/h]_sd"} < set(fit.states())
    later = fit.update(table["y"][N:].to_numpy(), table[["km/h"]][N:].to_numpy())
    whole = specstate.fit(
        table["y"], "poisson", state=flags[1], regressors=table[["km/h"]], varying="km/h"
    )
    assert_same_posterior(later.summary(), whole.summary())
    ours, theirs = (x.forecast(2, [[1], [1]]) for x in (later, whole))
    assert_allclose(ours["mean"], theirs["mean"], 0.03)

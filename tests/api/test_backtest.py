"""Backtests, against grid filters, statsmodels and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import specstate
from specstate.api import backtest_windows
from specstate.errors import InputError
from support.grids import LEVERED, grid_filter
from support.helpers import LGSS, SV, spy
from support.series import AR, DAYS, PRICES, Y, held


def test_scores_equal_a_grid_filters():
    y = specstate.simulate("sv-l", 60, LEVERED)
    y[52] = np.nan
    table = specstate.backtest(y, "sv-l", 50, refit=6, prior=held(LEVERED)).table
    totals = [grid_filter("sv-l", y[:n], LEVERED, np.zeros(n))[0] for n in range(50, 61)]
    assert list(table.index) == [50, 51, *range(53, 60)]
    assert_allclose(table["log_score"], np.delete(np.diff(totals), 2), atol=0.05)
    assert_allclose(table["observed"], y[table.index])


def test_gaussian_forecasts_equal_statsmodels_on_a_rolling_window():
    x = np.random.default_rng(1).normal(size=900)
    params = {"ar[1]": 0.5, "ma[1]": 0.3, "sigma": 1, "beta[1]": 2}
    y = specstate.simulate("arma(1,1)", 900, params, regressors=x, differences=[1])
    options = {"window": 700, "regressors": x, "differences": [1]}
    table = specstate.backtest(y, "arma(1,1)", 800, **options).table
    peer = (
        ARIMA(y[100:800], x[100:800], (1, 1, 1)).fit().append(y[800:], x[800:]).get_prediction(700)
    )
    assert_allclose(table["mean"], peer.predicted_mean, atol=0.06)
    assert_allclose(table["var_0.05"], peer.conf_int(alpha=0.1)[:, 0], atol=0.08)


@pytest.mark.parametrize("model", ["sv-tl", "arma(1,0)"])
@pytest.mark.parametrize("window", [None, 200])
def test_nothing_from_a_date_on_reaches_a_forecast_up_to_it(model, window):
    prices = PRICES[:420].drop(DAYS[[305, 340]]).asfreq("D").ffill()
    date = DAYS[330]
    changed = prices.copy()
    # It also trades at weekends from then on, which would change the whole series' calendar.
    changed[date:] *= np.exp(
        np.random.default_rng(1).normal(0.01, 0.05, len(prices[date:])).cumsum()
    )
    options = {"refit": 100, "window": window, "prices": True, "draws": 100}
    one, other = (
        specstate.backtest(y, model, DAYS[300], **options).table for y in (prices, changed)
    )
    assert one.index[0] == DAYS[300] and one.index.day_of_week.max() == 4
    assert one[: DAYS[329]].equals(other[: DAYS[329]])
    assert (
        one.loc[date]
        .filter(regex="var|es_|mean")
        .equals(other.loc[date].filter(regex="var|es_|mean"))
    )
    assert one.loc[DAYS[331], "var_0.01"] != other.loc[DAYS[331], "var_0.01"]
    assert_allclose(one["observed"][:4], np.log(PRICES).diff()[300:304])


@pytest.mark.parametrize(
    ("model", "params"),
    [("sv-tl", LEVERED | {"nu": 6}), ("poisson", SV | {"mu": 1}), ("scd", SV), ("lgss", LGSS)],
)
def test_a_right_model_is_violated_at_its_rate(model, params):
    y = specstate.simulate(model, 4000, params)
    summary = specstate.backtest(y, model, 2000, refit=1000, draws=200).summary()
    assert summary["p_value"].min() > 0.002
    assert summary.loc["coverage_0.05", "statistic"] == pytest.approx(0.05, abs=0.015)


def test_a_wrong_model_fails():
    y = specstate.simulate("sv", 3000, SV | {"phi": 0.98})
    p = specstate.backtest(y, "arma(0,0)", 1000, refit=2000).summary()["p_value"]
    assert p[["pit_uniformity", "christoffersen_0.05"]].max() < 0.01


@pytest.mark.parametrize(
    ("start", "message"),
    [("2030-01-01", "one to forecast"), (4, "at least 5"), ("soon", "Cannot read the start")],
)
def test_a_bad_start_is_named(start, message):
    with pytest.raises(InputError, match=message):
        specstate.backtest(PRICES, "sv", start, prices=True)


def test_a_horizons_errors_equal_their_closed_forms():
    known = AR | {"sigma": "log_normal(-1.204, 0.001)"}
    tested = specstate.backtest(Y, "arma(1,0)", 300, prior=known, horizon=3)
    observed = Y[302:]
    mean = 3 + 0.6**3 * (Y[299:-3] - 3)
    sd = 0.3 * np.sqrt(1 + 0.6**2 + 0.6**4)
    z = (observed - mean) / sd
    crps = sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    found = tested.summary()["statistic"]
    assert_allclose(tested.table[["observed", "mean"]], np.c_[observed, mean], atol=1e-6)
    assert found["crps"] == pytest.approx(crps.mean(), rel=0.01)
    assert found["mae"] == pytest.approx(np.abs(observed - mean).mean())
    assert found["naive_rmse"] == pytest.approx(np.sqrt(np.mean((observed - Y[299:-3]) ** 2)))
    assert "better than the last value" in repr(tested)


def test_overlapping_forecasts_are_not_rejected_for_their_overlap():
    from specstate.api.backtest_result import scores

    rejected = []
    for seed in range(100):
        sums = np.convolve(np.random.default_rng(seed).normal(size=1009), np.ones(10), "valid")
        table = pd.DataFrame({"pit": stats.norm.cdf(sums / np.sqrt(10)), "log_score": 0})
        rejected.append([scores(table, [0.05], h)["p_value"].dropna() < 0.05 for h in (1, 10)])
    ignored, allowed = np.mean(rejected, axis=0)
    assert allowed.max() < 0.1 < 0.25 < ignored.min()


def test_a_short_backtest_does_not_cite_chance():
    assert "too few to test" in repr(specstate.backtest(Y, "arma(1,0)", -20, horizon=3))


def test_a_backtest_says_what_it_took_as_known_and_warns_of_foresight(tmp_path):
    y = pd.Series(Y[:120])
    known = pd.DataFrame({"trend": np.arange(120), "odd": np.arange(120) % 2})
    lagged = known.assign(before=y.shift().bfill() ** 2)

    def tested(regressors, horizon):
        options = {"regressors": regressors, "horizon": horizon, "draws": 250}
        return specstate.backtest(y, "arma(0,0)", 100, **options)

    ahead = tested(lagged, 10)
    assert "took before as known for all 10 of its steps" in ahead.warnings[0]
    assert "as known" not in str(tested(lagged, 1).warnings + tested(known, 10).warnings)
    ahead.save(tmp_path)
    for text in (repr(ahead), (tmp_path / "report.html").read_text()):
        assert "taken as known up to its target" in text and "values alone" not in text


@pytest.mark.parametrize("horizon", [1, 4])
def test_large_counts_are_followed_without_refits_and_scored_as_a_lognormal(horizon, monkeypatch):
    """Counts near a million show their state all but exactly, so it is a plain random walk."""
    rng = np.random.default_rng(5)
    y = rng.poisson(1e6 * np.exp(np.cumsum(0.1 * rng.standard_normal(90))))
    fits = spy(monkeypatch, backtest_windows, "carry_out")
    options = {"state": "level", "prior": {"sigma": "log_normal(-2.3, 1e-4)"}, "draws": 100}
    table = specstate.backtest(y, "poisson", 70, horizon=horizon, **options).table
    right = stats.lognorm(np.exp(-2.3) * np.sqrt(horizon), scale=y[69:-horizon])
    assert len(fits) == 1
    assert_allclose(table["log_score"], right.logpdf(table["observed"]), atol=0.15)
    assert_allclose(table["pit"], right.cdf(table["observed"]), atol=0.04)


@pytest.mark.parametrize(
    ("labels", "start", "count"),
    [
        (range(1960, 2020), 2010, 10),
        (range(1960, 2020), 55, 5),
        (range(501, 561), 557, 4),
        (pd.date_range("2015", periods=60, freq="MS"), 2019, 12),
        (pd.period_range("2009Q1", periods=60, freq="Q-MAR"), "2023Q2", 3),
        (pd.period_range("2009Q1", periods=60, freq="Q").astype(str), "2023Q2", 3),
    ],
)
def test_a_start_may_be_one_of_the_series_labels(labels, start, count):
    tested = specstate.backtest(pd.Series(Y[:60], labels), "arma(0,0)", start, draws=50)
    assert_allclose(tested.table["observed"], Y[60 - count : 60])


def test_a_mean_that_a_few_draws_would_decide_is_not_scored():
    dying_out = np.random.default_rng(2).poisson(20 * np.exp(-0.15 * np.arange(55)))
    tested = specstate.backtest(dying_out, "poisson", 40, state="trend", horizon=12)
    assert tested.table["mean"].isna().any() and "errors of the median" in str(tested.warnings)
    assert (tested.summary()["statistic"][["rmse", "crps"]] < 1).all()

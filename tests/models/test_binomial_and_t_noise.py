"""`binomial` and `lgss-t`, against a grid filter and on the cases that call for them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit
from statsmodels.datasets import nile

import specstate
from specstate import InputError
from specstate.cli import main
from support.laws import STATE, on_a_grid

TRIALS = np.random.default_rng(1).integers(0, 30, 80)
Y = specstate.simulate("binomial", 80, STATE, trials=TRIALS)


def test_successes_equal_a_grid_filter():
    x = np.linspace(-4, 6, 500)
    total, smoothed, ahead = on_a_grid(
        lambda t, x: stats.binom.logpmf(Y[t], TRIALS[t], expit(x)), Y, STATE, x
    )
    found = specstate.log_likelihood(Y, "binomial", STATE, trials=TRIALS)
    assert found == pytest.approx(total, abs=0.03)
    fit = specstate.fit(Y, "binomial", prior=STATE | {"mu": "normal(1, 1e-5)"}, trials=TRIALS)
    assert_allclose(fit.states()["mean"], smoothed @ x, atol=0.04)
    chances = stats.binom.pmf(np.arange(51)[:, None], 50, expit(x)) @ ahead
    forecast = fit.forecast(1, trials=50).iloc[0]
    assert forecast["mean"] == pytest.approx(chances @ np.arange(51), rel=0.01)
    assert abs(forecast["q2.5"] - np.argmax(chances.cumsum() >= 0.025)) <= 1


def test_no_forecast_exceeds_the_trials_and_the_command_takes_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    y = np.random.default_rng(1).binomial(50, 0.97, 60)
    table = pd.DataFrame({"won": y, "n": 50}, pd.date_range("2020-01-01", periods=60, name="date"))
    table.to_csv("y.csv")
    assert main("fit y.csv --model binomial --trials n --end 2020-02-27 --out fit".split()) == 0
    assert main("update fit y.csv --start 2020-02-28 --out later".split()) == 0
    assert main("forecast later --trials 50 --out ahead.csv".split()) == 0
    assert pd.read_csv("ahead.csv")["q97.5"].max() == 50
    assert specstate.load("later").sample_forecasts(9, trials=50).max(axis=None) == 50
    tested = specstate.backtest(table, "binomial", 50, trials="n")
    assert tested.table["mean"].between(47, 50).all()


@pytest.mark.parametrize(
    ("model", "trials", "words"),
    [
        ("binomial", None, "needs the number of trials"),
        ("binomial", 3, "more successes than trials"),
        ("binomial", 40.5, "not whole"),
        ("poisson", 40, "has no trials"),
    ],
)
def test_wrong_trials_are_refused(model, trials, words):
    with pytest.raises(InputError, match=words):
        specstate.fit(Y, model, trials=trials)


def test_two_outliers_leave_the_niles_break_under_t_noise():
    y = nile.load_pandas().data["volume"].to_numpy().copy()
    y[[15, 60]] = 100, 2400
    params = {"sigma": 35, "sigma_noise": 100, "nu": 3}
    x = np.linspace(300, 1700, 600)
    total = on_a_grid(lambda t, x: stats.t.logpdf(y[t], 3, x, 100), y, params, x)[0]
    found = specstate.log_likelihood(y, "lgss-t", params, state="level")
    assert found == pytest.approx(total, abs=0.04)

    def fall(model):
        level = specstate.fit(y, model, state="level").states()["mean"]
        return level[24] - level[31]

    assert fall("lgss-t") > 180 > 120 > fall("lgss")

"""Backtests, many series, and the command's verbs for what follows a fit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import specstate
from helpers import LGSS, SV
from specstate import batch
from specstate.cli import main
from specstate.errors import InputError
from test_leverage import LEVERED, grid_filter
from test_prediction import DAYS, PRICES, held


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


def wide():
    table = pd.DataFrame({"a": PRICES[:300], "A/b": PRICES[:300][::-1].to_numpy(), "flat": 1.0})
    table.iloc[:50, 1] = np.nan
    return table.assign(text="x", broken=np.where(np.arange(300) == 7, np.inf, PRICES[:300]))


def test_each_column_gets_the_fit_that_it_would_alone(tmp_path):
    table = wide().rename_axis("Date").reset_index()
    fits = specstate.fit_each(table, "sv", prices=True, draws=100)
    assert list(fits) == ["a", "A/b"] and list(fits.failures) == ["flat", "text", "broken"]
    assert "constant" in fits.failures["flat"] and "infinite" in fits.failures["broken"]
    alone = specstate.fit(wide()["A/b"], "sv", prices=True, draws=100)
    assert fits["A/b"].summary().equals(alone.summary())
    fits.save(tmp_path / "all")
    saved = pd.read_csv(tmp_path / "all/summary.csv", index_col=[0, 1])
    assert_allclose(saved, fits.summary())
    with pytest.raises(InputError, match="no option 'speed'"):
        specstate.fit_each(table[["a", "A/b"]], "sv", speed=2, threads=1)


def test_the_command_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wide().to_csv("wide.csv")
    command = (
        "fit-each wide.csv --model sv --prices --draws 100 --option threads=1 --out all".split()
    )
    attempt, calls = batch.attempt, []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return attempt(*arguments)

    monkeypatch.setattr(batch, "attempt", interrupted)
    assert main(command) == 130 and main(command) == 0
    assert len(calls) == 2 + 4 and "2 fitted" in capsys.readouterr().out
    assert list(pd.read_csv("all/failures.csv")["column"]) == ["flat", "text", "broken"]
    assert main([*command, "--seed", "2"]) == 2 and "other data" in capsys.readouterr().err


def test_the_verbs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES[:400].to_csv("old.csv")
    PRICES[400:402].to_csv("new.csv")
    for command in [
        "fit old.csv --model sv --prices --out sv",
        "fit old.csv --model sv-l --prices --out sv-l",
        "compare sv sv-l --out compare.csv",
        "update sv new.csv --out later",
        "risk later --steps 5 --levels 0.025 --out risk.csv",
        "checks later --out checks.csv",
        "backtest old.csv --model sv --prices --start 2016-06-01 --draws 100 --out test",
    ]:
        assert main(command.split()) == 0
    later = specstate.load("later")
    assert later.states().index[-1] == DAYS[401]
    assert pd.read_csv("compare.csv")["model"][0] == "sv-l"
    assert_allclose(pd.read_csv("risk.csv", index_col=0), later.risk(5, [0.025]))
    assert_allclose(pd.read_csv("checks.csv")["p_value"], later.checks()["p_value"])
    assert pd.read_csv("test/table.csv")["date"][0] == "2016-06-01"
    assert main("update later new.csv --out again".split()) == 2

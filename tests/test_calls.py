"""What a newcomer meets: the help, familiar names, and the basics of a forecast."""

import doctest
import inspect
import shlex
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import specstate
from specstate import InputError
from specstate.cli import main
from specstate.cli.parser import VERBS, build_parser
from specstate.models.names import with_integration, without_integration

AR = {"mu": 3, "ar[1]": 0.6, "sigma": 0.3}
Y = specstate.simulate("arma(1,0)", 600, AR)
CLASSES = specstate.Fit, specstate.Fits, specstate.Backtest
FUNCTIONS = [x for name in specstate.__all__ if inspect.isfunction(x := getattr(specstate, name))]
FUNCTIONS += [
    x for own in CLASSES for name, x in vars(own).items() if callable(x) and name[0] != "_"
]


@pytest.fixture(scope="module")
def fit():
    return specstate.fit(Y, "arma(1,0)")


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda x: x.__qualname__)
def test_a_docstring_has_every_parameter_and_an_example_that_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(function)
    listed = text.partition("Parameters\n")[2]
    assert [x for x in inspect.signature(function).parameters if x not in listed] in ([], ["self"])
    examples = doctest.DocTestParser().get_doctest(text, {}, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pytest.mark.parametrize(
    "keywords, advice",
    [({"exog": Y}, "regressors="), ({"sed": 1}, "seed="), ({"order": (1, 0, 0)}, "arima")],
)
def test_an_unknown_keyword_gets_the_right_one(keywords, advice):
    for call in (specstate.fit, lambda *x, **k: specstate.backtest(*x, -9, **k)):
        with pytest.raises(InputError, match=advice):
            call(Y, "arma(1,0)", **keywords)


def test_a_familiar_model_gets_a_pointer():
    with pytest.raises(InputError, match="sv-tl"):
        specstate.fit(Y, "garch(1,1)")


def test_arima_is_arma_of_the_differences():
    spelt = specstate.fit(Y.cumsum(), "arima(1,1,0)(0,1,1,4)", draws=100)
    plain = specstate.fit(Y.cumsum(), "arma(1,0)(0,1,4)", differences=[1, 4], draws=100)
    assert spelt.summary().equals(plain.summary()) and "lags 1 and 4" in repr(spelt)


def test_residuals_level_and_quantiles_match_statsmodels(fit):
    peer = ARIMA(Y, order=(1, 0, 0)).fit()
    table = fit.residuals()
    assert_allclose(table["residual"], peer.resid, atol=0.01)
    assert_allclose(table["standardised"], peer.standardized_forecasts_error[0], atol=0.04)
    assert_allclose(fit.diagnostics["level_intervals"]["mu"], peer.conf_int()[0], atol=0.01)
    assert f"log likelihood is {peer.llf:.0f}"[:-1] in repr(fit)
    bounds = fit.forecast(3, quantiles=[0.1, 0.9])[["q10", "q90"]]
    assert_allclose(bounds, peer.get_forecast(3).conf_int(alpha=0.2), atol=0.01)


def test_the_checks_of_shape_match_scipy():
    from specstate.predict import hypotheses

    z = stats.skewnorm.rvs(2, size=300, random_state=1)
    assert_allclose(hypotheses.skewness(z), stats.skewtest(z))
    assert_allclose(hypotheses.excess_kurtosis(z), stats.kurtosistest(z, alternative="greater"))


def test_a_fit_of_logarithms_answers_in_the_series_units(fit, tmp_path):
    specstate.fit(np.exp(Y), "arma(1,0)", log=True).save(tmp_path)
    ahead, of_logs = specstate.load(tmp_path).forecast(3), fit.forecast(3)
    assert_allclose(ahead["q97.5"], np.exp(of_logs["q97.5"]), rtol=1e-3)
    assert_allclose(ahead["mean"], np.exp(of_logs["mean"] + of_logs["sd"] ** 2 / 2), rtol=1e-3)
    table = specstate.backtest(np.exp(Y), "arma(1,0)", -20, log=True).table
    plain = specstate.backtest(Y, "arma(1,0)", -20).table
    assert_allclose(table["log_score"], plain["log_score"] - Y[-20:], atol=1e-3)
    with pytest.raises(InputError, match="positive"):
        specstate.fit(Y - 3, "arma(1,0)", log=True)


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
    from specstate.backtest_result import scores

    rejected = []
    for seed in range(100):
        sums = np.convolve(np.random.default_rng(seed).normal(size=1009), np.ones(10), "valid")
        table = pd.DataFrame({"pit": stats.norm.cdf(sums / np.sqrt(10)), "log_score": 0})
        rejected.append([scores(table, [0.05], h)["p_value"].dropna() < 0.05 for h in (1, 10)])
    ignored, allowed = np.mean(rejected, axis=0)
    assert allowed.max() < 0.1 < 0.25 < ignored.min()


def test_every_flag_has_a_sentence_and_every_example_parses():
    parser = build_parser()
    (verbs,) = [x.choices for x in parser._actions if x.choices]
    for (name, verb), own in zip(verbs.items(), VERBS, strict=True):
        assert [x.dest for x in verb._actions[1:] if not (x.help or "").endswith(".")] == []
        assert f"specstate {name}" in verb.format_help().rpartition("For example")[2]
        assert parser.parse_args([name, *shlex.split(own.example)]).run is own.run


def test_tables_are_aligned_on_a_terminal_and_csv_in_a_pipe(fit, tmp_path, capsys, monkeypatch):
    fit.save(tmp_path)
    assert main(["forecast", str(tmp_path), "--quantiles", "0.1,0.9"]) == 0
    assert capsys.readouterr().out.splitlines()[0].endswith(",mean,sd,q10,q90")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["forecast", str(tmp_path)]) == main(["models"]) == 0
    shown = capsys.readouterr().out
    assert "," not in shown[:300] and "stochastic volatility with leverage" in shown


def test_a_report_reconciles_failed_checks_with_no_warning(tmp_path):
    y = specstate.simulate("arma(2,0)", 600, {"ar[1]": 0.3, "ar[2]": -0.5, "sigma": 1})
    specstate.fit(y, "arma(1,0)").save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "raised no warning" in page and "does not contradict" in page
    assert "autocorrelations" in page and "The level mu is" in page


def test_a_trends_distant_quantiles_ignore_its_extreme_draws(tmp_path, capsys):
    months = specstate.example("large-moves")[-100:]
    fit = specstate.fit(months["moves"], "poisson", state="trend", exposure=months["days"])
    far = fit.forecast(120, exposure=21).iloc[-1]
    assert far["q2.5"] == 0 and far["mean"] > 1e3 * far["q97.5"]
    assert np.log(far["q97.5"]) == pytest.approx(np.log(21 * far["rate_q97.5"]), rel=0.05)
    fit.save(tmp_path)
    assert main(["forecast", str(tmp_path), "--steps", "1", "--exposure", "21"]) == 0
    assert "rate_q50" in capsys.readouterr().out


def test_a_quantile_is_found_among_scales_of_any_size():
    from specstate.predict.predictive import normals

    variances = np.exp(np.linspace(-200, 200, 401))[None]
    mixture = normals(0 * variances, variances, np.full(401, 1 / 401))
    for level in (0.01, 0.2, 0.975):
        assert mixture.cdf(mixture.quantile(level)) == pytest.approx(level, abs=1e-5)


def test_a_short_backtest_does_not_cite_chance():
    assert "too few to test" in repr(specstate.backtest(Y, "arma(1,0)", -20, horizon=3))


def test_risk_says_when_a_wandering_volatility_is_unknown():
    prices = specstate.example("yen")[:300]
    fit = specstate.fit(prices, "sv", state="trend", prices=True, draws=100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit.risk(1)
    with pytest.warns(specstate.FitWarning, match="not known within a factor"):
        fit.risk(400)


@pytest.mark.parametrize(
    "name", ["arima(1,2,0)", "arima(0,1,1)(0,1,1,12)", "arima(2,0,1)(0,1,0,7)", "arma(1,0)(1,0,4)"]
)
def test_an_arima_is_spelt_back_as_it_was_given(name):
    model, differences = without_integration(name)
    assert with_integration(model, differences or ()) == name
    assert with_integration(model, [5, 6]) == model


@pytest.mark.parametrize("call", ["summary", "states", "residuals", "checks", "plot", "to_arviz"])
def test_a_call_without_options_refuses_one(fit, call):
    with pytest.raises(specstate.InputError, match=f"{call} has no option 'lags'"):
        getattr(fit, call)(lags=5)


def test_one_row_of_a_table_updates_a_fit():
    table = specstate.example("weather")[["temperature", "wind"]][:200]
    fit = specstate.fit(table[:-1], "varma(1,0)", draws=100)
    by_row = fit.update(table.iloc[-1][::-1]).summary()
    pd.testing.assert_frame_equal(by_row, fit.update(table[-1:]).summary())

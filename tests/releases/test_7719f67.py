"""All that the docs of release 7719f67 list, used as a program written then would use it.

These tests pass on that release. They may gain cases, but no case may change.
"""

import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import specstate

SV = {"mu": -1, "phi": 0.95, "sigma": 0.3}
LGSS = {"mu": 3, "phi": 0.9, "sigma": 0.7, "sigma_noise": 0.5}
AR = {"ar[1]": 0.6, "sigma": 1}
PAIR = {"sigma[1]": 0.3, "sigma[2]": 0.4, "rho[2,1]": 0.5}
LAG = {"ar[1,1,1]": 0.7, "ar[1,1,2]": 0.2, "ar[1,2,1]": -0.1, "ar[1,2,2]": 0.5}
MEMORIES = {"d[1]": 0.3, "d[2]": 0.5}
DIAGONAL = {"ar[1,1,1]": 0.7, "ar[1,2,2]": 0.5, "sigma[1]": 1, "sigma[2]": 2}
MODELS = {
    "lgss": LGSS,
    "sv": SV,
    "sv-t": SV | {"nu": 8},
    "scd": SV,
    "poisson": SV | {"mu": 1},
    "msv": PAIR | {"phi[1]": 0.95, "phi[2]": 0.9},
    "arma(1,0)": AR,
    "arfima(1,0)": AR | {"d": 0.2},
    "artfima(1,1)": AR | {"ma[1]": 0.3, "d": 0.4, "lambda": 0.1},
    "arfima-t(1,1)": AR | {"ma[1]": 0.3, "d": 0.2, "nu": 5},
    "artfima-sv(1,1)": AR | {"ma[1]": 0.3, "d": 0.4, "lambda": 0.1, "sigma_noise": 2.2},
    "varma(1,0)": PAIR | LAG,
    "varma(1,0,diagonal)": DIAGONAL,
    "vartfima(0,0)": PAIR | MEMORIES | {"lambda": 0.1},
    "vartfima(0,0,separate)": PAIR | MEMORIES | {"lambda[1]": 0.1, "lambda[2]": 0.2},
    "vartfima(1,0,diagonal)": DIAGONAL | MEMORIES | {"lambda[1]": 0.1, "lambda[2]": 0.2},
}
QUANTILES = ["q2.5", "q50", "q97.5"]
ALWAYS = {"model", "method", "device", "seconds", "compiling_seconds", "warnings", "fixed", "gaps"}
CERTIFICATE = {"compression_error", "compression_failures", "nodes", "frequencies"}
ONE_PASS = {
    "samples": 50,
    "damped": 2,
    "damping_steps": 10,
    "block_size": 50,
    "cutoff": 20,
    "segments": 5,
    "power": 0.4,
}
NUTS = {"warmup": 30, "adapt_delta": 0.85, "backend": "stanli"}
GROUPS = {"warmup": 10, "groups": 20, "sampled": 4, "blocks": 2}
EVIDENCE = {"acceptance", "log_marginal_likelihood", "log_marginal_likelihood_se"}
EM = {"scheme": "ncp", "posterior_mode": True, "tolerance": 1e-6, "iterations": 500}
METHODS = [
    ("sv", "hessian", {"warmup": 10}, EVIDENCE),
    *[("sv", x, {"warmup": 30, "reweight": True}, set()) for x in ("cp", "ncp", "asis", "bsr")],
    ("lgss", "em", EM, {"loglik"}),
    ("sv", "rvga", {"refine": True, "compress": False} | ONE_PASS, {"k_hat", "subdivided_steps"}),
    ("sv", "rvga", {"refine": False}, {"k_hat"}),
    ("sv", "hmc-whittle", NUTS | {"compress": True}, CERTIFICATE),
    ("sv", "hmc-exact", NUTS | {"centred": True}, set()),
    ("sv", "mcmc-whittle", {"warmup": 10, "compress": True, "jumps": False}, CERTIFICATE),
    ("arma(1,0)", "mcmc-exact", {"warmup": 10}, set()),
    ("sv", "subsample", GROUPS | {"control_variate": "taylor"}, set()),
    (
        "sv",
        "subsample",
        GROUPS | {"control_variate": "coreset", "coreset_steps": 5, "projections": 20},
        set(),
    ),
    ("sv", "mle-whittle", {"starts": 3, "compress": False}, {"loglik"} | CERTIFICATE),
]


def series(model, n=300):
    return specstate.simulate(model, n, MODELS[model], 2)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_simulates_fits_and_forecasts(model):
    y = series(model)
    fit = specstate.fit(y, model, draws=50)
    assert list(fit.summary()) == ["mean", "sd", *QUANTILES, "ess_bulk", "r_hat"]
    assert set(fit.summary().index) == set(MODELS[model])
    assert set(fit.diagnostics) >= ALWAYS
    if "mu" not in MODELS[model]:
        assert set(fit.diagnostics["fixed"]) == ({"mu"} if y.ndim == 1 else {"mu[1]", "mu[2]"})
    forecast = fit.forecast(2)
    assert list(forecast.index) == [1, 2] and forecast.columns.nlevels == y.ndim
    assert set(forecast.columns.get_level_values(-1)) >= {"mean", "sd", *QUANTILES}


@pytest.mark.parametrize(("model", "method", "options", "keys"), METHODS)
def test_every_method_takes_its_options(model, method, options, keys):
    fit = specstate.fit(series(model), model, method, draws=40, chains=2, **options)
    assert fit.diagnostics["method"] == method and set(fit.diagnostics) >= ALWAYS | keys
    assert fit.to_arviz()["posterior"]["sigma"].shape == (2, 40)


@pytest.mark.parametrize(
    ("model", "n", "options", "method"),
    [
        ("sv", 300, {"warmup": 10}, "hessian"),
        ("arma(1,0)", 300, {"refine": False}, "rvga"),
        ("arma(1,0)", 300, {"compress": False}, "rvga"),
        ("arma(1,0)", 300, ONE_PASS, "rvga"),
        ("msv", 300, {"refine": True}, "rvga"),
        ("arma(1,0)", 100_001, {"warmup": 10}, "mcmc-whittle"),
        ("arma(1,0)", 100_001, {"jumps": True, "compress": True}, "mcmc-whittle"),
        ("sv", 100_001, {"jumps": False, "warmup": 10}, "mcmc-whittle"),
    ],
)
def test_auto_takes_the_options_of_the_method_that_it_took(model, n, options, method):
    fit = specstate.fit(series(model, n), model, "auto", draws=20, **options)
    assert fit.diagnostics["method"] == method


def test_auto_takes_stans_options_for_many_parameters():
    fit = specstate.fit(series("varma(1,0)"), "varma(2,0)", draws=10, chains=1, **NUTS)
    assert fit.diagnostics["method"] == "hmc-whittle"


def test_arguments_by_position_and_by_name():
    prices = pd.Series(np.exp(np.cumsum(series("sv")) / 100), pd.bdate_range("2020", periods=300))
    arguments = {
        "y": prices,
        "model": "sv",
        "method": "hessian",
        "prior": "tan",
        "prices": True,
        "draws": 30,
        "chains": 3,
        "seed": 7,
        "threads": 1,
        "device": "cpu",
    }
    fit = specstate.fit(*arguments.values())
    assert fit.summary().equals(specstate.fit(**arguments).summary())
    assert fit.to_arviz()["posterior"]["phi"].shape == (3, 30)
    assert fit.forecast(steps=1).index[0] == prices.index[-1] + pd.offsets.BDay()
    named = specstate.simulate(model="sv", n=300, params=SV, seed=2)
    np.testing.assert_array_equal(named, series("sv"))


@pytest.mark.parametrize(
    ("model", "scale"), [("sv", "volatility"), ("scd", "expected_duration"), ("poisson", "rate")]
)
def test_states_and_their_scale(model, scale):
    fit = specstate.fit(series(model), model, draws=30)
    scales = {f"{scale}_{level}" for level in QUANTILES}
    assert set(fit.states()) >= {"mean", "sd", "residual", *QUANTILES} | scales
    assert set(fit.forecast(1)) >= scales


@pytest.mark.parametrize(
    ("model", "prior", "fixed"),
    [
        ("sv", "vu; sigma=half_normal(1)", {"mu"}),
        ("sv", {"phi": "beta(5, 2)", "sigma": 0.2}, {"sigma"}),
        ("sv", "mu=plugin; phi=uniform; sigma=exponential(2)", {"mu"}),
        ("sv", "mu=normal(0, 5); phi=fixed(0.9); sigma=gamma(2, 4)", {"phi"}),
        ("sv", "phi=transformed_normal(2, 1); sigma=log_normal(-1, 1)", set()),
        ("lgss", "sigma=squared_gamma(1, 1); sigma_noise=squared_inverse_gamma(2, 1)", set()),
        ("arma(1,0)", "salomone; ar=beta(2, 2)", {"mu"}),
        ("arma(1,0)", {"mu": 0.5}, {"mu"}),
        ("arma(1,0)", {"mu": "plugin", "ar[1]": 0.5}, {"mu", "ar[1]"}),
        ("varma(1,0)", "villani; chol[2,1]=normal(0, 1)", {"mu[1]", "mu[2]"}),
    ],
)
def test_priors(model, prior, fixed):
    fit = specstate.fit(series(model), model, prior=prior, draws=20)
    assert set(fit.diagnostics["fixed"]) == fixed and not fixed & set(fit.summary().index)


@pytest.mark.parametrize(
    ("family", "model", "rivals"),
    [
        ("arma", "arma(1,0)", {"arma", "artfima"}),
        ("artfima", "arma(1,0)", {"arma", "artfima"}),
        ("arfima", "arma(1,0)", {"arma", "arfima"}),
        ("varma", "varma(1,0)", {"varma", "vartfima"}),
        ("vartfima", "varma(1,0)", {"varma", "vartfima"}),
    ],
)
def test_select(family, model, rivals):
    y = series(model)
    table = specstate.select(y, family, 2, 2, [(1, 0)], False, 1)
    assert set(table.index) == {f"{kind}(1,0)" for kind in rivals}
    assert table.index[0] == model and table["bic"].is_monotonic_increasing
    wider = specstate.select(y=y, family=family, max_p=1, max_q=0, prices=False, threads=1)
    assert len(wider) == 4 and wider["bic"].iloc[0] == pytest.approx(table["bic"].iloc[0])


def test_errors_warnings_and_the_saved_files(tmp_path):
    with pytest.raises(ValueError):
        specstate.fit(series("sv"), "garch")
    with pytest.warns(UserWarning, match="ESS"):
        fit = specstate.fit(series("sv"), "sv", "rvga", draws=20)
        chain = specstate.fit(series("sv"), "sv", draws=20)
    assert "mean" in fit.to_arviz()["trajectory"] and chain.plot().axes
    fit.save(tmp_path)
    chain.save(folder=tmp_path, overwrite=True)
    chain.save(tmp_path, True)
    files = {"summary.csv", "posterior.nc", "run.json", "report.html"}
    assert {path.name for path in tmp_path.iterdir()} == files
    keys = {"format_version", "model", "method", "seed", "settings", "versions", "data_hash"}
    assert set(json.loads((tmp_path / "run.json").read_text())) >= keys | {
        "diagnostics",
        "warnings",
    }
    assert isinstance(specstate.load(folder=tmp_path), specstate.Fit)


@pytest.fixture
def workbook(tmp_path):
    dates = pd.date_range("2020-01-01", periods=300)
    prices = np.exp(np.cumsum(series("varma(1,0)"), axis=0) / 100)
    table = pd.DataFrame(prices, dates.strftime("%d/%m/%Y"), ["a", "b"])
    with pd.ExcelWriter(tmp_path / "x.xlsx") as writer:
        for sheet in ("one", "two"):
            table.to_excel(writer, sheet_name=sheet, index_label="date")
    return tmp_path / "x.xlsx"


def test_read_series(workbook):
    options = {"decimal": "point", "date_order": "dmy", "sheet": "two"}
    frame = specstate.read_series(workbook, "b", "2020-02-01", "2020-02-10", **options)
    assert list(frame) == ["b"] and list(frame.index.day) == list(range(1, 11))
    named = specstate.read_series(
        path=workbook, columns=["b"], start="2020-02", end=None, **options
    )
    assert named.head(10).equals(frame)


def test_the_command(workbook):
    def command(words, status=0, given=None):
        done = subprocess.run(
            [sys.executable, "-m", "specstate", *words.split()],
            cwd=workbook.parent,
            input=given,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr
        return done.stdout

    def table(name):
        return pd.read_csv(workbook.with_name(name))

    reading = "x.xlsx --column a --column b --prices --start 2020-01-05 --end 2020-10-01"
    reading += " --decimal point --date-order dmy --sheet one"
    fitting = "--method mcmc-whittle --prior villani --draws 50 --seed 3 --device cpu"
    command(f"fit {reading} --model varma(1,0) {fitting} --out fit --overwrite")
    command("forecast fit --steps 4 --out ahead.csv --overwrite")
    command(f"select {reading} --family varma --max-p 1 --max-q 0 --out bic.csv --overwrite")
    simulate = "simulate --model sv --n 99 --param phi=0.9 --param sigma=0.3 --seed 2"
    command(f"{simulate} --out y.csv --overwrite")
    assert [len(table(name)) for name in ("ahead.csv", "bic.csv", "y.csv")] == [4, 4, 99]
    printed = command(simulate)
    assert pd.read_csv(io.StringIO(printed)).equals(table("y.csv"))
    command("fit - --model sv --draws 20 --out fit", status=2, given=printed)
    command("fit - --model sv --draws 20 --out piped", given=printed)
    command("fit y.csv --model sv --draws 20 --out /dev/null/fit", status=2)

"""Exported programs, run by CmdStan as they are, against the fits that they came from."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import specstate
from specstate import InputError
from specstate.cli import main
from specstate.methods.stan.location import cmdstan_path
from specstate.methods.stan.spelling import identifier
from support.bars import TRUTH, with_measure
from support.helpers import MSV, SV, assert_same_posterior
from support.laws import EXAMPLES, STATE, WEIBULL

NEEDS_CMDSTAN = pytest.mark.skipif(not cmdstan_path(), reason="CmdStan is not installed")
WAVE = {"wave": np.cos(np.arange(150))}
CASES = {name: (x.law, x.params, {}) for name, x in EXAMPLES.items()} | {
    "leverage": (
        "sv-tl",
        SV | {"nu": 6, "rho": -0.6, "beta[wave]": 0.01, "gamma[wave]": 0.5},
        {"regressors": WAVE, "volatility_regressors": WAVE},
    ),
    "trend": (
        "binomial",
        {"sigma": 0.05, "sigma_slope": 0.003, "beta[wave]": 0.3},
        {"state": "trend", "trials": 20, "regressors": WAVE},
    ),
    "level": ("lgss-t", {"sigma": 50, "sigma_noise": 40, "nu": 4}, {"state": "level"}),
    "arima": (
        "arima(2,0,0)(0,1,1,4)",
        {"ar[1]": 0.5, "ar[2]": 0.2, "sma[1]": -0.5, "sigma": 3, "beta[wave]": 2},
        {"regressors": WAVE},
    ),
    "arma": ("arma(1,1)", {"mu": 900, "ar[1]": 0.8, "ma[1]": 0.3, "sigma": 90}, {}),
    "arma state": (
        WEIBULL,
        {"mu": 1, "ar[1]": 0.8, "sigma": 0.4, "shape": 2, "beta[wave]": 0.5},
        {"state": "arma(1,0)", "regressors": WAVE},
    ),
    "long memory": ("arfima(1,0)", {"ar[1]": 0.2, "d": 0.2, "sigma": 1}, {}),
    "msv": ("msv", MSV, {}),
    "counts in parts": (
        "poisson",
        {"sigma": 0.04, "sigma_season[4]": 0.03, "sigma_beta[wave]": 0.05, "beta[wave]": 0.5},
        {"state": "level + season(4)", "regressors": WAVE, "varying": "wave", "exposure": 8},
    ),
    "slow and fast": (
        "sv-l",
        {"sigma": 0.05, "ar[1]": 0.7, "ma[1]": 0.2, "sigma_arma": 0.5, "rho": -0.6},
        {"state": "level + arma(1,1)"},
    ),
    "drift alone": (
        "lgss",
        {"phi": 0.8, "sigma": 1, "sigma_noise": 1, "sigma_beta[wave]": 0.2, "beta[wave]": 1},
        {"regressors": WAVE, "varying": "wave"},
    ),
}


def exported(name, folder, **more):
    model, params, options = CASES[name]
    y = specstate.simulate(model, 150, params, **options)
    y[[20, 21]] = np.nan
    fit = specstate.fit(y, model, **options, **more)
    fit.to_stan(folder)
    return fit


def sampled(folder, fit):
    """Stan's summary of the parameters that the fit has."""
    from cmdstanpy import CmdStanModel

    program = CmdStanModel(stan_file=folder / "model.stan")
    run = program.sample(folder / "data.json", 2, seed=1, iter_sampling=2000, adapt_delta=0.9)
    draws = run.draws_pd()
    names = fit.summary().index
    draws = draws.rename(columns={identifier(x): x for x in names if x.startswith("sigma_")})
    betas = iter(draws.filter(regex=r"^beta\["))
    columns = [next(betas) if x.startswith(("beta", "gamma")) else x for x in names]
    return pd.DataFrame({"mean": draws[columns].mean(), "sd": draws[columns].std()}).set_axis(names)


@NEEDS_CMDSTAN
@pytest.mark.slow
@pytest.mark.parametrize("name", [*EXAMPLES, "leverage", "arima", "counts in parts"])
def test_cmdstan_finds_the_same_posterior(name, tmp_path):
    fit = exported(name, tmp_path)
    assert_same_posterior(fit.summary(), sampled(tmp_path, fit))


@NEEDS_CMDSTAN
@pytest.mark.slow
def test_cmdstan_finds_the_same_skew_and_measure(tmp_path):
    y, measure = with_measure(TRUTH, 150)
    measure[::10] = np.nan
    # Under the default prior, mu's sd rests on rare draws with phi near one, where NUTS diverges.
    fit = specstate.fit(y, "sv-skew", prior={"mu": "normal(-9, 1)"}, realised=measure)
    fit.to_stan(tmp_path)
    assert_same_posterior(fit.summary(), sampled(tmp_path, fit))


@NEEDS_CMDSTAN
@pytest.mark.parametrize("name", list(CASES)[3:])
def test_stans_compiler_takes_the_program_as_it_is(name, tmp_path):
    exported(name, tmp_path, draws=50)
    assert "#include" not in (tmp_path / "model.stan").read_text()
    subprocess.run([Path(cmdstan_path(), "bin", "stanc"), tmp_path / "model.stan"], check=True)


@pytest.mark.parametrize("name", ["beta", "inflated"])
def test_hmc_takes_a_users_law(name):
    law, params, _ = EXAMPLES[name]
    y = specstate.simulate(law, 60, params)
    options = {"prior": {"mu": "normal(1, 0.5)", "phi": "beta(20, 3)"}}
    by_stan = specstate.fit(y, law, "hmc-exact", chains=2, draws=1500, warmup=400, **options)
    assert_same_posterior(specstate.fit(y, law, **options).summary(), by_stan.summary())


def test_the_command_writes_the_program_and_keeps_other_files(tmp_path):
    fit = specstate.fit(specstate.simulate("poisson", 50, STATE), "poisson", prior={"phi": 0.8})
    fit.save(tmp_path / "fit")
    assert main(f"to-stan {tmp_path}/fit --out {tmp_path}/program".split()) == 0
    assert "real phi = 0.8;" in (tmp_path / "program/model.stan").read_text()
    for folder, words in (("fit", "holds other files"), ("program", "already holds")):
        with pytest.raises(InputError, match=words):
            fit.to_stan(tmp_path / folder)

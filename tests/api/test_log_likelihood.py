"""`log_likelihood` against statsmodels, dense algebra and a grid filter."""

import numpy as np
import pytest
from statsmodels.datasets import nile
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

import specstate
from specstate import FitWarning, InputError
from specstate.cli import main
from specstate.models.catalogue import find_model
from support import dense
from support.grids import log_density
from support.laws import STATE, on_a_grid

NILE = nile.load_pandas().data["volume"].to_numpy()
GAPPY = np.where(np.isin(np.arange(100), [9, 40, 41]), np.nan, NILE)


def test_an_arma_with_regressors_and_gaps_equals_statsmodels():
    x = np.cos(np.arange(100))
    params = {"mu": 900, "ar[1]": 0.7, "ar[2]": 0.1, "ma[1]": -0.3, "sigma": 140, "beta[1]": 20}
    peer = SARIMAX(GAPPY - 900, x, (2, 0, 1)).loglike([20, 0.7, 0.1, -0.3, 140**2])
    assert specstate.log_likelihood(GAPPY, "arma(2,1)", params, regressors=x) == pytest.approx(peer)


def test_an_arima_has_the_likelihood_of_its_differences():
    peer = SARIMAX(np.diff(NILE), order=(0, 0, 1)).loglike([-0.7, 140**2])
    ours = specstate.log_likelihood(NILE, "arima(0,1,1)", {"ma[1]": -0.7, "sigma": 140})
    assert ours == pytest.approx(peer)


@pytest.mark.parametrize(("state", "sds"), [("level", [120, 40]), ("trend", [120, 40, 3])])
def test_a_flat_start_gives_the_density_of_the_later_values_given_the_first(state, sds):
    params = dict(zip(["sigma_noise", "sigma", "sigma_slope"], sds))
    peer = UnobservedComponents(GAPPY, f"ll{state.removeprefix('l')}", use_exact_diffuse=True)
    later = peer.loglikeobs(np.square(sds, dtype=float))[len(sds) - 1 :].sum()
    assert specstate.log_likelihood(GAPPY, "lgss", params, state=state) == pytest.approx(later)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("arfima(1,0)", {"ar[1]": 0.3, "d": 0.35, "sigma": 2}),
        ("artfima(0,0)", {"d": 0.7, "lambda": 0.05, "sigma": 2}),
    ],
)
def test_long_memory_equals_dense_algebra(name, params):
    y = specstate.simulate(name, 200, params)
    expected = dense.log_likelihood(find_model(name), params, y)
    assert specstate.log_likelihood(y, name, params) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("state", [None, "arma(1,0)", "level"])
def test_counts_equal_a_grid_filter(state):
    y = specstate.simulate("poisson", 300, STATE)
    params = {"sigma": 0.3} if state == "level" else STATE
    x = np.linspace(-6, 6, 600)
    expected = on_a_grid(lambda t, x: log_density("poisson", y[t], x), y, params, x)[0]
    if state == "arma(1,0)":
        params = {"mu": 1, "ar[1]": 0.85, "sigma": 0.3}
    found = specstate.log_likelihood(y, "poisson", params, state=state)
    assert found == pytest.approx(expected, abs=0.04)


def test_doubtful_parameters_are_named(tmp_path, capsys):
    with pytest.warns(FitWarning, match="params has no mu"):
        value = specstate.log_likelihood(NILE, "arma(0,0)", {"sigma": 100})
    np.save(tmp_path / "y.npy", NILE)
    assert main(f"log-likelihood {tmp_path}/y.npy --model arma(0,0) --param sigma=100".split()) == 0
    assert float(capsys.readouterr().out) == value
    with pytest.raises(InputError, match="not stationary"):
        specstate.log_likelihood(NILE, "arma(1,0)", {"ar[1]": 1.1, "sigma": 1})
    with pytest.raises(InputError, match="add or remove phi"):
        specstate.log_likelihood(NILE, "scd", {"sigma": 1})

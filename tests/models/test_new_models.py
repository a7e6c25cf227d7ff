"""A new law or a new process is all that a model needs, from simulation to backtest."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import specstate
from specstate.errors import InputError
from specstate.models import catalogue, links
from specstate.models.full_law import Distribution, FullLaw
from specstate.models.laws.gaussian_noise import NO_NOISE
from specstate.models.linear import LinearForm
from specstate.models.meanings import Meaning, Scale, Support
from specstate.models.model import Model
from specstate.models.process import Process, interval
from specstate.models.processes.autoregression import Autoregression
from support.helpers import SV

WAITS = FullLaw.of(
    specstate.Law(
        lambda y, x: np.log(13.5 * y**2) - 3 * (x + y / np.exp(x)),
        lambda rng, x: np.exp(x) * rng.gamma(3, 1 / 3, x.shape),
        cdf=lambda y, x: stats.gamma(3, scale=np.exp(x) / 3).cdf(y),
    ),
    Distribution(
        below=lambda params, state, y: np.exp(state) * stats.gamma.cdf(3 * y / np.exp(state), 4),
        mean=lambda params, state: np.exp(state),
        sd=lambda params, state: np.exp(state) / math.sqrt(3),
    ),
    linearise=np.log,
    noise_variance=0.4,
    spectral=False,
    residual=lambda params, state, y: y / np.exp(state),
    meaning=Meaning(
        "the log mean",
        Scale("mean_wait", 1),
        Support(lambda y: y <= 0, "A wait is not positive", "drop it"),
    ),
)


def test_a_new_law_works_from_simulation_to_backtest(monkeypatch, tmp_path):
    monkeypatch.setitem(catalogue.NAMED, "waits", Model("waits", Autoregression(), WAITS))
    y = specstate.simulate("waits", 2000, SV)
    specstate.fit(y, "waits").save(tmp_path)
    fit = specstate.load(tmp_path)
    summary, states, forecast = fit.summary(), fit.states(), fit.forecast(200)
    assert all(abs(summary["mean"][k] - x) < 3 * summary["sd"][k] for k, x in SV.items())
    assert states["residual"].mean() == pytest.approx(1, abs=0.05)
    assert forecast["mean_wait_q50"].iloc[-1] == pytest.approx(np.exp(summary["mean"]["mu"]), 0.05)

    assert fit.update(y[:2]).diagnostics["update"] == "reweighted"
    assert fit.checks()["p_value"].min() > 0.002
    assert specstate.backtest(y, "waits", 1000, 1000).summary()["p_value"].min() > 0.002

    still = {"mu": "normal(0, 1e-4)", "phi": 0.0, "sigma": 1e-3}
    evidence = specstate.fit(y[:30], "waits", prior=still).diagnostics["log_marginal_likelihood"]
    assert evidence == pytest.approx(stats.gamma(3, scale=1 / 3).logpdf(y[:30]).sum(), abs=0.02)
    with pytest.raises(InputError, match="A wait is not positive"):
        specstate.fit(-y, "waits")


class Cycle(Process):
    """A damped cycle, which is an AR(2) that no Whittle kernel takes in these coordinates."""

    def __init__(self):
        self.links = {"damping": links.CORRELATION, "period": links.DEGREES, "sigma": links.SCALE}

    def prior(self, z, measured):
        scale = f"half_normal({np.nanstd(z)})"
        return {"damping": "beta(9, 1)", "period": "log_normal(2, 1)", "sigma": scale}

    def form(self, values):
        damping = values["damping"]
        ar = np.column_stack([2 * damping * np.cos(2 * np.pi / values["period"]), -(damping**2)])
        return LinearForm.of_one_series(ar, ar[:, :0], values["sigma"])

    def describe(self, values, shock, step):
        return [f"The period is {interval(values['period'])}."]


def test_a_new_process_works_from_simulation_to_backtest(monkeypatch, tmp_path):
    monkeypatch.setitem(catalogue.NAMED, "cycle", Model("cycle", Cycle(), NO_NOISE))
    truth = {"damping": 0.9, "period": 11, "sigma": 2}
    y = specstate.simulate("cycle", 900, truth | {"mu": 5})
    y[400] = np.nan
    specstate.fit(y[:800], "cycle").save(tmp_path)
    fit = specstate.load(tmp_path)
    summary = fit.summary()
    assert all(abs(summary["mean"][k] - x) < 3 * summary["sd"][k] for k, x in truth.items())
    assert "The period is 1" in repr(fit) and fit.checks()["p_value"].min() > 0.002

    peer = ARIMA(y[:800], order=(2, 0, 0)).fit()
    ours, theirs = fit.forecast(12), peer.get_forecast(12)
    assert_allclose(ours["mean"], theirs.predicted_mean, atol=0.15)
    assert_allclose(ours["sd"], theirs.se_mean, rtol=0.03)
    table = specstate.backtest(y, "cycle", 800).table
    assert_allclose(table["mean"], peer.append(y[800:]).predict(800), atol=0.3)
    assert table["var_0.01"].iloc[0] == pytest.approx(fit.risk()["var"][0.01], abs=1e-6)
    assert fit.update(y[800:]).summary()["sd"]["sigma"] < summary["sd"]["sigma"] * 1.02


def test_a_model_needs_no_name_in_the_catalogue(tmp_path):
    """It even goes by the name of another, which must then play no part."""
    model = Model("sv", Autoregression(), WAITS)
    y = specstate.simulate(model, 700, SV)
    fit = specstate.fit(y[:300], model)
    assert "mean_wait_q50" in fit.forecast(1) and "The mean wait at the last" in repr(fit)
    for new, route in ((y[300:302], "reweighted"), (y[300:], "refitted")):
        updated = fit.update(new)
        assert updated.diagnostics["update"] == route and "mean_wait_q50" in updated.states()
    assert (specstate.backtest(y, model, -5).table["var_0.01"] > 0).all()
    assert "mean_wait_q50" in specstate.fit_each(y[:50], model)["1"].states()
    with pytest.raises(InputError, match="not the one that is called sv"):
        fit.save(tmp_path)
    with_state = catalogue.find_model(model, 1, "level")
    assert "level_mean" in specstate.fit(y[:50], with_state, draws=50).states()
    with pytest.raises(InputError, match="for 1 series, but the data have 2"):
        specstate.fit(y.reshape(-1, 2), model)

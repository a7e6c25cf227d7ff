"""A model is one record, and what follows from a fit is worked out once."""

import ast
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import specstate
from helpers import SV
from specstate.errors import FitWarning, InputError
from specstate.lanes.elementary import exp
from specstate.methods import whittle
from specstate.models import catalogue, links
from specstate.models.law import Distribution, Law, PathDensity, Scale, Support
from specstate.models.laws.gaussian_noise import NO_NOISE
from specstate.models.linear import LinearForm
from specstate.models.model import Model
from specstate.models.process import Process, interval
from specstate.models.processes.autoregression import Autoregression
from specstate.numerics.compiled import inlined
from specstate.predict import fitted
from specstate.report import overview

ROOT = Path(__file__).parents[1]


@inlined
def gamma_terms(y, x, unused):
    h = 3.0 * y * exp(-x)
    return -3.0 * x - h, h - 3.0, -h, h, -h, h


def waits(state):
    return stats.gamma(3, scale=np.exp(state) / 3)


WAITS = Law(
    draw=lambda params, state, rng: np.exp(state) * rng.gamma(3, 1 / 3, state.shape),
    linearise=np.log,
    noise_variance=0.4,
    spectral=False,
    residual=lambda params, state, y: y / np.exp(state),
    scale=Scale("mean_wait", 1),
    support=Support(lambda y: y <= 0, "A wait is not positive", "drop it"),
    density=PathDensity(
        gamma_terms, data_constant=lambda y: np.nansum(2 * np.log(y) + math.log(27 / 2))
    ),
    distribution=Distribution(
        log_density=lambda params, state, y: np.log(13.5 * y**2) - 3 * (state + y / np.exp(state)),
        cdf=lambda params, state, y: waits(state).cdf(y),
        below=lambda params, state, y: np.exp(state) * stats.gamma.cdf(3 * y / np.exp(state), 4),
        mean=np.exp,
        sd=lambda params, state: np.exp(state) / math.sqrt(3),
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

    def prior(self, z, additive):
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


def test_few_places_ask_what_kind_a_process_is():
    asks = re.compile(r"isinstance\([\w.]*(process|family)\b|\.memory\b")
    paths = (ROOT / "python/specstate").rglob("*.py")
    outside = [x for x in paths if not {"models", "kernels"} & set(x.parts[-3:-1])]
    asking = {x.name for x in outside if asks.search(x.read_text())}
    assert asking == {"programs.py", "setups.py", "short.py"}


def test_no_code_compares_a_models_name():
    kinds = [*catalogue.NAMED, *catalogue._JOINT, *catalogue._ORDERED, *catalogue._VECTOR]
    name = re.compile(rf"({'|'.join(kinds)})(\(.*)?")
    assert all(map(name.fullmatch, ["sv-l", "sv-tl", "msv", "arfima-t(1,0)"]))
    compared = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "python").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Compare)
        for leaf in ast.walk(node)
        if isinstance(leaf, ast.Constant) and name.fullmatch(str(leaf.value))
    ]
    assert compared == []


def test_no_code_reads_a_warnings_text():
    search = re.compile(r"""["'] (not )?in (str\(|text\b|warning\b|caveat\.text)""")
    paths = [*(ROOT / "python").rglob("*.py"), *(ROOT / "workflow").rglob("*.py")]
    lines = (line for path in paths for line in path.read_text().splitlines())
    assert [line for line in lines if "warning" in line and search.search(line)] == []


def test_a_warning_has_its_kind_when_issued_and_when_saved(tmp_path):
    with pytest.warns(FitWarning) as issued:
        fit = specstate.fit(specstate.simulate("sv", 300, SV), "sv", "bsr", draws=50)
    fit.save(tmp_path / "first")
    specstate.load(tmp_path / "first").save(tmp_path / "again")
    saved = json.loads((tmp_path / "again/run.json").read_text())
    assert saved["warning_kinds"] == [x.message.kind for x in issued]
    assert saved["warning_kinds"][-1] == "mixing" and issued[0].filename == __file__


def test_the_workflow_reads_no_private_part_of_a_fit():
    paths = [*(ROOT / "workflow").rglob("*.py"), *(ROOT / "benchmarks").glob("*.py")]
    assert [x.name for x in paths if re.search(r"\._(record|fitted)\b", x.read_text())] == []


def spy(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(args) or function(*args))
    return calls


def test_states_are_smoothed_once(monkeypatch):
    calls = spy(monkeypatch, fitted, "smooth")
    fit = specstate.fit(specstate.simulate("sv", 200, SV), "sv", "rvga")
    assert fit.states().equals(fit.states()) and len(fit.forecast(2)) == 2
    assert len(calls) == 1


def test_the_report_shows_the_gaps_as_the_fit_filled_them(monkeypatch):
    in_fit = spy(monkeypatch, whittle, "periodogram")
    in_report = spy(monkeypatch, overview, "predictive_check")
    y = specstate.simulate("sv", 200, SV)
    y[50:60] = np.nan
    specstate.fit(y, "sv", "mle-whittle", seed=5).plot()
    assert_array_equal(in_report[0][1], in_fit[0][0])

"""The skewed t and the realised measure: against arch, quadrature and a grid filter."""

import numpy as np
import pytest
from arch.univariate import SkewStudent
from numpy.testing import assert_allclose
from scipy import integrate, stats

import specstate
from specstate import InputError
from specstate.models.catalogue import find_model, with_realised
from support.bars import TRUTH, with_measure
from support.calibration import Calibration
from support.helpers import assert_same_posterior

LACKS = {"sv": ("nu", "skew", "rho"), "sv-tl": ("skew",), "sv-skew": ()}


def truth_of(model):
    return {name: x for name, x in TRUTH.items() if name not in LACKS[model]}


@pytest.mark.parametrize("skew", [-0.6, 0, 0.2])
def test_the_skewed_t_is_archs(skew):
    law, peer, y = find_model("sv-skew").law, SkewStudent(), np.linspace(-6, 6, 25)
    params, x = {"nu": 5.0, "skew": skew}, np.full(25, np.log(4))
    found = law.distribution
    assert_allclose(
        found.log_density(params, x, y), peer.loglikelihood([5, skew], y, np.exp(x), True)
    )
    assert_allclose(found.cdf(params, x, y), peer.cdf(y / 2, [5, skew]))
    below = [2 * peer.partial_moment(1, z / 2, [5, skew]) for z in y]
    assert_allclose(found.below(params, x, y), below, atol=1e-9)
    drawn = law.draw(params, np.zeros(20_000), np.random.default_rng(1))
    assert stats.kstest(drawn, lambda z: peer.cdf(z, [5, skew])).pvalue > 0.001


def joint_density(params, x, y, measure):
    """With the mixing variable w summed over a grid, as the law is defined."""
    nu, skew, shape = params.get("nu"), params.get("skew", 0), params["realised_shape"]
    w, weights, a, b = np.ones((1, 1)), np.ones(1), 0, 1
    if nu:
        logs = np.linspace(-4, 7, 160)
        w = np.exp(logs)[:, None]
        weights = (
            stats.invgamma(nu / 2, scale=nu / 2 - 1).pdf(w[:, 0]) * w[:, 0] * (logs[1] - logs[0])
        )
        a = 4 * skew * stats.t(nu, scale=np.sqrt(1 - 2 / nu)).pdf(0) * (nu - 2) / (nu - 1)
        b = np.sqrt(1 + 3 * skew**2 - a**2)
    u = a + b * y * np.exp(-x / 2)
    each = b * np.exp(-x / 2) * stats.norm.pdf(u / (1 + skew * np.sign(u)), 0, np.sqrt(w))
    if np.isfinite(measure):
        each *= stats.gamma.pdf(
            measure, shape, scale=params["realised_scale"] * w * np.exp(x) / shape
        )
    return weights @ each


def test_the_measure_integrates_out_to_the_returns_own_law():
    law = with_realised(find_model("sv-skew")).law
    params = TRUTH | {"realised_scale": 2.0}
    state, y = np.array([0.3]), np.array([-1.7])
    joint = lambda m: np.exp(law.log_observed(params | {"realised": m}, state, y))[0]  # noqa: E731
    alone = np.exp(law.distribution.log_density(params, state, y))[0]
    assert [integrate.quad(joint, 0, np.inf)[0], joint(0.0)] == pytest.approx([alone] * 2)


def grid_filter(params, y, measure):
    """Each day's log density given the past: of both values, and of the return alone."""
    mu, phi, sigma, rho = *(params[k] for k in ("mu", "phi", "sigma")), params.get("rho", 0)
    x = mu + np.linspace(-4.5, 4.5, 240)
    mass = stats.norm.pdf(x, mu, sigma / np.sqrt(1 - phi**2)) * (x[1] - x[0])
    scores = []
    for value, seen in zip(y, measure):
        joint, alone = (mass * joint_density(params, x, value, m) for m in (seen, np.nan))
        scores.append(np.log([joint.sum(), alone.sum()]))
        means = mu + phi * (x - mu) + sigma * rho * value * np.exp(-x / 2)
        moves = stats.norm.pdf(x[:, None], means, sigma * np.sqrt(1 - rho**2)) * (x[1] - x[0])
        mass = moves @ joint / joint.sum()
    return np.transpose(scores)


@pytest.mark.parametrize("model", LACKS)
def test_the_likelihood_and_the_backtests_scores_are_a_grid_filters(model):
    truth = truth_of(model)
    y, measure = with_measure(truth, 160)
    measure[[3, 50, 51, 130]] = np.nan
    joint, alone = grid_filter(truth, y, measure)
    found = specstate.log_likelihood(y, model, truth, realised=measure)
    assert found == pytest.approx(joint.sum(), abs=0.05)
    prior = truth | {"mu": "normal(-9, 0.001)"}
    tested = specstate.backtest(y, model, 100, realised=measure, prior=prior)
    assert_allclose(tested.table["log_score"], alone[100:], atol=0.06)
    assert tested.table["log_score"].sum() == pytest.approx(alone[100:].sum(), abs=0.2)


def test_the_skewed_law_alone_has_a_grid_filters_likelihood():
    y, _ = with_measure(TRUTH, 120)
    params = {name: x for name, x in TRUTH.items() if "realised" not in name}
    expected = grid_filter(TRUTH, y, np.full(120, np.nan))[0].sum()
    assert specstate.log_likelihood(y, "sv-skew", params) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("measured", [True, False])
def test_calibration(measured):
    prior = {"mu": "normal(-9, 1)", "phi": "beta(20, 3)", "sigma": "log_normal(-1.2, 0.5)"}
    prior |= {"nu": "log_normal(1.8, 0.6)", "skew": "beta(6, 6)", "rho": "beta(6, 6)"}
    if measured:
        prior |= {"realised_scale": "log_normal(0, 0.7)", "realised_shape": "log_normal(1.5, 0.6)"}
    rng = np.random.default_rng(5)
    calibration = Calibration(spread=0.05)
    for seed in range(60):
        truth = {"mu": rng.normal(-9, 1), "phi": 2 * rng.beta(20, 3) - 1}
        truth |= {"sigma": rng.lognormal(-1.2, 0.5), "nu": 2 + rng.lognormal(1.8, 0.6)}
        truth |= dict(zip(("skew", "rho"), 2 * rng.beta(6, 6, 2) - 1))
        truth |= {
            "realised_scale": rng.lognormal(0, 0.7),
            "realised_shape": rng.lognormal(1.5, 0.6),
        }
        y, measure = with_measure(truth, 100, seed)
        measure[::9] = np.nan
        options = {"realised": measure if measured else None, "prior": prior, "seed": seed}
        calibration.add(truth, specstate.fit(y, "sv-skew", draws=128, chains=1, **options))
    calibration.check()


@pytest.mark.parametrize("state", [None, "arma(1,0)"])
def test_the_measures_units_change_only_its_scale(state):
    y, measure = with_measure(TRUTH, 300)
    plain, tiny = (
        specstate.fit(y, "sv-t", state=state, realised=k * measure).summary() for k in (1, 1e-12)
    )
    tiny.loc["realised_scale", ["mean", "sd"]] *= 1e12
    assert_same_posterior(plain, tiny)


@pytest.mark.parametrize("horizon", [1, 4])
def test_a_backtest_sees_no_measure_before_its_day_is_over(horizon):
    y, measure = with_measure(TRUTH, 130)
    changed = np.where(np.arange(130) >= 120, 5 * measure, measure)
    first, second = (
        specstate.backtest(y, "sv-skew", 110, horizon=horizon, realised=x, draws=100).table
        for x in (measure, changed)
    )
    assert first[:11].equals(second[:11])
    assert (second["var_0.01"][11:] < first["var_0.01"][11:]).all()


def test_an_update_is_a_fit_of_it_all():
    y, measure = with_measure(TRUTH, 400)
    whole = specstate.fit(y, "sv-skew", realised=measure)
    early = specstate.fit(y[:-3], "sv-skew", realised=measure[:-3])
    later = early.update(y[-3:], realised=measure[-3:])
    assert later.diagnostics["update"] == "reweighted"
    assert_same_posterior(later.summary(), whole.summary())
    assert_allclose(later.risk([1, 5]), whole.risk([1, 5]), 0.04)
    assert abs(specstate.compare([whole, later])["difference"].min()) < 0.2
    with pytest.raises(InputError, match="realised measure, so an update needs"):
        early.update(y[-3:])
    with pytest.raises(InputError, match="same realised measure"):
        specstate.compare([whole, specstate.fit(y, "sv-skew", draws=100)])


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("sv", {"realised": -np.ones(50)}, "not its logarithm"),
        ("sv", {"realised": np.full(50, np.nan)}, "Only 0 of the returns"),
        ("sv", {"realised": np.ones(40)}, "40 rows"),
        ("sv", {"realised": "range"}, "add prices=True"),
        ("sv", {"realised": np.ones(50), "method": "rvga"}, "rvga cannot"),
        ("lgss", {"realised": np.ones(50)}, "choose an sv model"),
    ],
)
def test_a_bad_measure_is_refused(model, options, words):
    with pytest.raises(InputError, match=words):
        specstate.fit(with_measure(TRUTH, 50)[0], model, **options)

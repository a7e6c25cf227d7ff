"""Laws that a user writes: against a grid filter, by calibration, and with their faults."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import specstate
from specstate import InputError, Law
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from support.calibration import Calibration
from support.laws import BETA, EXAMPLES, INFLATED, STATE, WEIBULL, on_a_grid, weibull_density

GRID = np.linspace(-4, 6, 500)
each_law = pytest.mark.parametrize("name", EXAMPLES)


@each_law
def test_the_likelihood_the_states_and_the_forecast_equal_a_grid_filters(name):
    law, params, peer = example = EXAMPLES[name]
    y = specstate.simulate(law, 120, params)
    y[[3, 50, 51]] = np.nan
    total, smoothed, ahead = on_a_grid(
        lambda t, x: example.log_density(y[t], x, params), y, params, GRID
    )
    assert specstate.log_likelihood(y, law, params) == pytest.approx(total, abs=0.04)

    fit = specstate.fit(y, law, prior=params | {"mu": "normal(1, 1e-5)"})
    assert fit.diagnostics["method"] == ("exact" if law is INFLATED else "hessian")
    assert fit.diagnostics["log_marginal_likelihood"] == pytest.approx(total, abs=0.1)
    mean = smoothed @ GRID
    sd = np.sqrt(smoothed @ GRID**2 - mean**2)
    paths = fit.sample_states(2000)
    for found in (fit.states(), paths.agg(["mean", "std"], axis=1).rename(columns={"std": "sd"})):
        assert np.abs((found["mean"] - mean) / sd).max() < 0.15
        assert_allclose(found["sd"], sd, rtol=0.1)

    forecast, given = fit.forecast(1).iloc[0], peer(GRID, params)
    assert forecast["mean"] == pytest.approx(ahead @ given.mean(), rel=0.02)
    for column, level in (("q2.5", 0.025), ("q50", 0.5), ("q97.5", 0.975)):
        upper, lower = (ahead @ given.cdf(forecast[column] - k) for k in (0, law.discrete))
        room = 0.03 * np.sqrt(level * (1 - level))
        assert lower - room < level < upper + room


@each_law
def test_simulation_based_calibration(name):
    law = EXAMPLES[name].law
    model = find_model(law)
    spec = {"mu": "normal(1, 0.4)", "phi": "beta(10, 2)", "sigma": "log_normal(-1.3, 0.3)"}
    spec |= law.params
    calibration = Calibration(spread=0.025)
    for seed, theta in enumerate(make_prior(model, spec).draw(np.random.default_rng(1), 100)):
        params = {name: float(x) for name, x in model.constrain(theta).items()}
        y = specstate.simulate(law, 50, params, seed)
        calibration.add(params, specstate.fit(y, law, prior=spec, draws=300, chains=1, seed=seed))
    calibration.check()


def test_a_law_that_we_have_too_gives_our_numbers():
    own = Law(lambda y, x: y * x - np.exp(x) - special.gammaln(y + 1), discrete=True)
    y = specstate.simulate("poisson", 300, STATE)
    prior = {"mu": "normal(0, 3)"}
    theirs, ours = (specstate.fit(y, x, prior=prior, seasons={7: 1}) for x in (own, "poisson"))
    gaps = (theirs.summary()["mean"] - ours.summary()["mean"]) / ours.summary()["sd"]
    assert gaps.abs().max() < 0.15
    assert_allclose(*(x.forecast(5)[["mean", "sd", "q50"]] for x in (theirs, ours)), rtol=0.04)
    assert len(theirs.checks()) == len(ours.checks())
    for needs_draws in (
        lambda: specstate.simulate(own, 9, STATE),
        lambda: theirs.sample_forecasts(2),
    ):
        with pytest.raises(InputError, match="give the Law a draw"):
            needs_draws()


def test_a_law_of_a_location_takes_the_series_units_and_several_parameters():
    def skewed(y, x, scale, skew):
        z = (y - x) / scale
        return np.log(2 / scale) - (z**2 + np.log(2 * np.pi)) / 2 + special.log_ndtr(skew * z)

    law = Law(skewed, params={"scale": "half_normal(200)", "skew": "normal(0, 4)"})
    rng = np.random.default_rng(1)
    level = 5000 + np.cumsum(rng.normal(0, 10, 500))
    y = level + stats.skewnorm.rvs(4, scale=100, size=500, random_state=rng)
    fit = specstate.fit(y, law, state="level")
    summary = fit.summary()
    for name, truth in {"sigma": 10, "scale": 100, "skew": 4}.items():
        assert abs(summary["mean"][name] - truth) < 3 * summary["sd"][name]
    assert np.sqrt(np.mean((fit.states()["mean"] - level) ** 2)) < 25


@pytest.fixture(scope="module")
def waits():
    y = specstate.simulate(WEIBULL, 300, EXAMPLES["weibull"].params)
    return pd.Series(y, pd.date_range("2020-01-01", periods=300))


def test_all_that_follows_a_fit_takes_a_law(waits):
    fit = specstate.fit(waits[:298], WEIBULL)
    assert fit.update(waits[298:]).diagnostics["update"] == "reweighted"
    assert fit.checks()["p_value"].min() > 0.002
    ranks = specstate.compare({"weibull": fit, "scd": specstate.fit(waits[:298], "scd")})
    assert ranks["probability"]["weibull"] > 0.99
    assert specstate.backtest(waits, WEIBULL, 200).summary()["p_value"]["pit_uniformity"] > 0.01
    each = specstate.fit_each(pd.DataFrame({"a": waits, "b": 2 * waits}), WEIBULL, threads=2)
    levels = [each[name].summary()["mean"]["mu"] for name in "ab"]
    assert levels[1] - levels[0] == pytest.approx(np.log(2), abs=0.03)
    assert len(each["a"].forecast(1)) == 1
    with pytest.raises(InputError, match="return"):
        fit.risk()


def test_a_saved_fit_opens_without_its_law_and_refuses_another(waits, tmp_path):
    fit = specstate.fit(waits, Law(weibull_density, params=WEIBULL.params))
    fit.save(tmp_path)
    bare = specstate.load(tmp_path)
    assert bare.summary().equals(fit.summary()) and repr(bare) == repr(fit)
    assert bare.states()["mean"].equals(fit.states()["mean"]) and bare.plot().axes
    assert pickle.loads(pickle.dumps(fit)).forecast(1).equals(fit.forecast(1))
    bare.save(tmp_path.with_name("again"))
    for needs_law in (lambda: bare.forecast(1), bare.checks, bare.sample_states):
        with pytest.raises(InputError, match=r"load\(folder, model=law\)"):
            needs_law()
    assert specstate.load(tmp_path, model=WEIBULL).forecast(3).equals(fit.forecast(3))
    other = replace(
        WEIBULL, log_density=lambda y, x, shape: weibull_density(y, -x, shape), draw=None
    )
    for wrong in (other, BETA, "scd"):
        with pytest.raises(InputError, match="This fit was made with"):
            specstate.load(tmp_path, model=wrong)


def branching(y, x):
    if y > 1:
        return -x
    return x


FAULTS = {
    "integrates to 2": Law(lambda y, x: np.log(2) - x - y * np.exp(-x)),
    "discrete=True": Law(lambda y, x: y * x - np.exp(x) - special.gammaln(y + 1)),
    "draw disagrees": replace(WEIBULL, draw=lambda rng, x, shape: rng.weibull(shape, x.shape)),
    "cdf disagrees": replace(WEIBULL, cdf=lambda y, x, shape: -np.expm1(-y)),
    r"test_own_laws.py, `if y > 1:`.*np.where": Law(branching),
    "needs plain numbers": Law(lambda y, x: -x - y * math.exp(-x)),
    "scipy.stats": Law(lambda y, x: stats.norm.logpdf(y, x)),
    "each value must have its own": Law(lambda y, x: np.sum(-((y - x) ** 2))),
    "does not depend on the state": Law(lambda y, x: -y),
    "Bad prior": replace(WEIBULL, params={"shape": "weibull(1)"}),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_faulty_law_gets_one_plain_message(words, waits):
    with pytest.raises(InputError, match=words):
        specstate.fit(waits, FAULTS[words])


@pytest.mark.parametrize(
    ("value", "words"), [(0, "not finite at the value 0"), (-2.5, "not among")]
)
def test_a_value_that_the_law_rules_out_is_named(value, words, waits):
    with pytest.raises(InputError, match=f"{words}.*2020-02-10"):
        specstate.fit(waits.mask(waits.index == "2020-02-10", value), WEIBULL)


def test_a_very_skewed_law_is_fitted_where_its_quadratics_mislead():
    """The fit must lie at the top of a grid filter's likelihood."""
    wind = specstate.example("weather")["wind"]
    found = specstate.fit(wind[:400], WEIBULL, prior={"shape": "gamma(2, 0.5)"}, state="arma(1,0)")
    params = found.summary()["mean"].rename({"ar[1]": "phi"})

    def on_grid(**other):
        values = dict(params) | other
        heights = weibull_density(wind.to_numpy()[:400, None], GRID, values["shape"])
        return on_a_grid(lambda t, x: heights[t], wind[:400], values, GRID)[0]

    for name in ("sigma", "shape"):
        sd = found.summary()["sd"][name]
        assert on_grid() > max(on_grid(**{name: params[name] + k * sd}) for k in (-2, 2))


def test_a_support_reaches_as_far_as_the_formula_holds():
    """At the states that are probed, hardly any of this law's mass is at zero."""

    def of_fifty(y, x):
        ways = special.gammaln(51) - special.gammaln(y + 1) - special.gammaln(51 - y)
        return ways + y * x - 50 * np.logaddexp(0, x)

    distribution = find_model(specstate.Law(of_fifty, discrete=True)).law.distribution
    at_zero = distribution.cdf({}, np.array([-4.0]), np.zeros(1))
    assert at_zero == pytest.approx(special.expit(4) ** 50, rel=1e-3)
    quick = specstate.Law(lambda y, x: np.log(100) - x - 100 * y * np.exp(-x))
    assert not find_model(quick).meaning.support.excludes(np.array([50.0])).any()


def test_angles_take_the_range_that_is_drawn():
    law = specstate.Law(
        lambda y, x: 4 * (np.cos(y - x) - 1) - np.log(2 * np.pi * special.i0e(4)),
        lambda rng, x: rng.vonmises(x, 4),
    )
    assert not find_model(law).meaning.support.excludes(np.array([-3.0, 3.0])).any()


def test_a_density_may_add_in_place_and_read_a_global():
    shape = [1.0]

    def weibull(y, x):
        z = shape[0] * (np.log(y) - x)
        total = np.log(shape[0] / y)
        total += z - np.exp(z)
        return total

    y = np.random.default_rng(0).weibull(3, 100)
    law, known = specstate.Law(weibull), {"phi": 0.5, "sigma": 1e-4}
    old = specstate.fit(y, law, draws=100)
    for shape[0] in (1.0, 3.0):
        expected = stats.weibull_min(shape[0]).logpdf(y).sum()
        assert specstate.log_likelihood(y, law, known) == pytest.approx(expected, abs=0.02)
    with pytest.raises(specstate.InputError, match="another law"):
        old.forecast(1)


def test_a_power_of_a_zero_that_holds_the_state():
    def generalised_error(y, x, k):
        return np.log(k / 2) - special.gammaln(1 / k) - x / 2 - np.abs(y * np.exp(-x / 2)) ** k

    y = np.append(0, np.random.default_rng(0).normal(size=50))
    law = specstate.Law(generalised_error, params={"k": "gamma(8, 5)"})
    found = specstate.log_likelihood(y, law, {"phi": 0.5, "sigma": 1e-4, "k": 1.5})
    assert found == pytest.approx(stats.gennorm(1.5).logpdf(y).sum(), abs=0.02)


def test_quantiles_stay_inside_a_support_whose_end_has_infinite_density():
    law = Law(
        lambda y, x: 0.3 * (np.log(y) - x) - np.log(y) - y * np.exp(-x) - special.gammaln(0.3)
    )
    y = np.random.default_rng(1).gamma(0.3, size=100)
    fit = specstate.fit(y, law, prior={"mu": "normal(0, 0.001)", "sigma": 1e-4}, draws=100)
    levels = [0.001, 0.01, 0.5, 0.99]
    found = fit.forecast(1, quantiles=levels).filter(regex="^q").iloc[0]
    assert_allclose(stats.gamma(0.3).cdf(found), levels, rtol=0.05)


def test_a_mean_that_does_not_exist_is_no_number():
    law = Law(lambda y, x: np.log(0.86 / y) - (z := 0.86 * (np.log(y) - x)) - np.exp(-z))
    assert np.isnan(find_model(law).law.distribution.mean({}, np.linspace(-3, 3, 50))).all()

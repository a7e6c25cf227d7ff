"""The Stan programs against plain densities, and the two back ends that run them."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import specstate
from specstate.errors import FitError, InputError
from specstate.latent.hessian.marginal import Marginal
from specstate.methods.stan import backends, cmdstan, interpreted, setups
from specstate.methods.stan.interpreted import stanli_model
from specstate.methods.stan.location import choose_backend, cmdstan_path
from specstate.methods.stan.programs import exact_program, whittle_program
from specstate.methods.stan.segment import SHORT_WARMUP, Segment
from specstate.sampling.newton import Mode
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram
from support.helpers import LGSS, MSV, SV, ar1_covariance, assert_same_posterior, model_and_prior

NEEDS_CMDSTAN = pytest.mark.skipif(not cmdstan_path(), reason="CmdStan is not installed")


@pytest.mark.parametrize(
    ("name", "series", "spec"),
    [
        ("sv", 1, "default"),
        ("sv", 1, "vu; phi=fixed(0.9)"),
        ("lgss", 1, "sigma=squared_inverse_gamma(2.5, 0.1)"),
        ("arma(4,3)", 1, "default"),
        ("arfima(0,0)", 1, "salomone"),
        ("arfima-t(1,1)", 1, "default"),
        ("artfima-sv(2,2)", 1, "default"),
        ("msv", 2, "vu"),
        ("msv", 3, "default"),
    ],
)
def test_whittle_density_equals_pythons(name, series, spec):
    rng = np.random.default_rng(1)
    y = rng.normal(size=(101, series)).squeeze()
    model, prior = model_and_prior(name, y, spec)
    prior = prior.select(model.dynamics)
    table = periodogram(model.linearise(y))._replace(weights=rng.uniform(0.5, 2, 50))
    stan = stanli_model(whittle_program(model.family, prior, table))
    theta = rng.normal(0, 0.5, (3, len(prior.free)))
    value, gradient, _ = Whittle(model.family, *table).derivatives(prior.expand(theta))
    log_prior, slope, _ = prior.derivatives(theta)
    values, gradients = zip(*map(stan.log_prob_grad, theta))
    assert_allclose(values, value + log_prior, rtol=1e-10)
    assert_allclose(gradients, gradient[:, prior.positions] + slope, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("n", [30, 31])
@pytest.mark.parametrize("phi", [-0.8, 0.3, 0.999])
def test_gaussian_model_equals_dense_algebra(n, phi):
    y = specstate.simulate("lgss", n, LGSS)
    model, prior = model_and_prior("lgss", y)
    theta = np.array([2.5, np.arctanh(phi), np.log(0.6**2), np.log(0.4)])
    covariance = ar1_covariance(phi, 0.6, n) + 0.4 * np.eye(n)
    expected = stats.multivariate_normal(np.full(n, 2.5), covariance).logpdf(y)
    value, _ = stanli_model(exact_program(model, prior, y)).log_prob_grad(theta)
    assert_allclose(value, expected + prior.log_density(theta), rtol=1e-10)


@pytest.mark.parametrize(("name", "series"), [("sv", 1), ("msv", 2), ("msv", 3)])
def test_volatility_density_equals_a_plain_loop(name, series):
    rng = np.random.default_rng(2)
    y, z = rng.normal(size=(2, 25, series))
    model, prior = model_and_prior(name, y.squeeze())
    free = rng.normal(0, 0.5, len(prior.free))
    theta = prior.expand(free)
    mu, phi = theta[:series], np.tanh(theta[series : 2 * series])
    root = model.family.cholesky(theta[series:]) if series > 1 else np.exp(theta[None, 2:] / 2)
    h = [np.linalg.cholesky(root @ root.T / (1 - np.outer(phi, phi))) @ z[0]]
    for shock in z[1:]:
        h.append(phi * h[-1] + root @ shock)
    expected = stats.norm.logpdf(y, 0, np.exp((mu + h) / 2)).sum() + stats.norm.logpdf(z).sum()
    stan = stanli_model(exact_program(model, prior, y.squeeze()))
    value, _ = stan.log_prob_grad(np.append(free, z.T))
    assert_allclose(value, expected + prior.log_density(free), rtol=1e-10)


def test_centred_states_with_a_gap():
    y, h = np.array([2, np.nan, 0, 5.0]), np.array([0.3, 1, -0.5, 1.2])
    model, prior = model_and_prior("poisson", y)
    theta = np.array([0.4, np.arctanh(0.7), np.log(0.25)])
    states = stats.multivariate_normal(np.full(4, 0.4), ar1_covariance(0.7, 0.5, 4)).logpdf(h)
    expected = states + np.nansum(stats.poisson.logpmf(y, np.exp(h))) + prior.log_density(theta)
    stan = stanli_model(exact_program(model, prior, y, centred=True))
    assert_allclose(stan.log_prob_grad(np.append(theta, h))[0], expected)


def test_yen_posterior_on_any_core_count(yen):
    one, two = (
        specstate.fit(yen, "sv", "hmc-whittle", "vu", True, threads=n, backend="stanli")
        for n in (1, 2)
    )
    assert_array_equal(one.summary(), two.summary())
    assert_same_posterior(one.summary(), specstate.fit(yen, "sv", "rvga", "vu", True).summary())
    assert not one.diagnostics["warnings"]


def test_poor_chains_are_reported():
    y = specstate.simulate("sv", 300, SV)
    fit = specstate.fit(
        y, "sv", "hmc-exact", draws=30, warmup=40, adapt_delta=0.02, backend="stanli"
    )
    text = " ".join(fit.diagnostics["warnings"])
    assert "diverged" in text and "R-hat" in text and "ESS" in text


def test_the_setting_forces_a_back_end(monkeypatch, tmp_path):
    monkeypatch.delenv("CMDSTAN", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SPECSTATE_STAN", "cmdstan")
    with pytest.raises(InputError, match="CmdStan was not found"):
        choose_backend()
    assert choose_backend("auto") == choose_backend("stanli") == "stanli"


@NEEDS_CMDSTAN
@pytest.mark.parametrize("method", ["hmc-whittle", "hmc-exact"])
def test_cmdstan_agrees_with_stanli(method):
    y = specstate.simulate("sv", 400, SV)
    fits = [
        specstate.fit(y, "sv", method, "vu", chains=2, draws=2000, backend=backend)
        for backend in ("auto", "stanli")
    ]
    assert fits[0].diagnostics["backend"] == "cmdstan"
    assert_same_posterior(*(fit.summary() for fit in fits))


@pytest.mark.parametrize(
    ("name", "params", "spec"),
    [
        ("sv", SV, "default"),
        ("sv-t", SV | {"nu": 6}, "mu=plugin"),
        ("poisson", SV | {"mu": 2}, "phi=fixed(0.9)"),
        ("msv", MSV, "default"),
    ],
)
def test_guided_states_leave_the_posterior_exact(name, params, spec):
    """The integral over z at two sets of parameters, by Laplace's method in both programs.

    The map from z to the centred states is affine, so the two must give the same.
    """
    y = specstate.simulate(name, 12, params)
    y[4] = np.nan
    model, prior = model_and_prior(name, y, spec)
    rng, free = np.random.default_rng(1), len(prior.free)
    if model.series == 1:
        setup = setups.for_one_series(Marginal(model, y, 1), prior, "guided", 2, rng)
    else:
        rough = Mode(prior.moments()[0], 0, np.eye(free), np.eye(free), True)
        setup = setups.for_multivariate(model, prior, y, "guided", 2, rough, rng)

    def laplace(program, head, z):
        stan = stanli_model(program)

        def slope(z):
            return stan.log_prob_grad(np.append(head, z))[1][free:]

        for _ in range(60):
            bend = np.array([slope(z + e) - slope(z - e) for e in 1e-5 * np.eye(len(z))]) / 2e-5
            step = np.linalg.solve(-bend, slope(z))
            z = z + step / max(1, np.abs(step).max())
        return stan.log_prob_grad(np.append(head, z))[0] - np.linalg.slogdet(bend)[1] / 2

    gaps = []
    for head in setup.starts[:, :free]:
        volume = np.linalg.slogdet(
            [(setup.free(head + e) - setup.free(head - e)) / 2e-6 for e in 1e-6 * np.eye(free)]
        )[1]
        centred = laplace(exact_program(model, prior, y, True), setup.free(head), np.zeros(y.size))
        gaps.append(laplace(setup.program, head, np.zeros(y.size)) - volume - centred)
    root = setup.program.data["root"]
    assert_allclose(gaps, -np.linalg.slogdet(root)[1], atol=1e-4)


def test_every_form_of_two_series_states_has_one_posterior():
    y = specstate.simulate("msv", 150, MSV)
    options = {"prior": "chol[1,1]=log_normal(-1, 0.2); chol[2,2]=log_normal(-1, 0.2)", "chains": 2}
    guided, plain = (
        specstate.fit(y, "msv", "hmc-exact", guided=x, **options) for x in (True, False)
    )
    assert_same_posterior(guided.summary(), plain.summary())


def test_chains_in_segments_keep_little_and_sample_the_same_posterior(monkeypatch):
    y, sizes = specstate.simulate("sv", 1000, SV), []
    call = interpreted.Runner.__call__
    monkeypatch.setattr(
        interpreted.Runner, "__call__", lambda x, s: sizes.append(s.draws) or call(x, s)
    )
    monkeypatch.setattr(backends, "_VALUES_A_SEGMENT", 100_000)
    fit = specstate.fit(y, "sv", "hmc-exact", chains=2, backend="stanli")
    assert max(sizes) < 50 and sum(sizes) == 1000 and not fit.diagnostics["divergences"]
    ours, exact = fit.summary(), specstate.fit(y, "sv").summary()
    for table in (ours, exact):  # where phi nears one, mu has tails that leave its sd to chance
        table["sd"] = (table["q97.5"] - table["q2.5"]) / 3.92
    assert_same_posterior(ours, exact, 0.2, 0.2)
    with pytest.raises(InputError, match="states would hold"):
        specstate.fit(np.resize(y, 1_000_000), "sv", "hmc-exact", chains=11)


@pytest.mark.parametrize(
    "runner", [interpreted.Runner, pytest.param(cmdstan.Runner, marks=NEEDS_CMDSTAN)]
)
def test_a_short_warm_up_keeps_the_metric(runner):
    y = specstate.simulate("sv", 50, SV)
    model, prior = model_and_prior("sv", y)
    rng = np.random.default_rng(1)
    setup = setups.for_one_series(Marginal(model, y, 1), prior, "guided", 1, rng)
    run, metrics = runner(setup.program), 0.7 * setup.metric[None]
    for warmup, kept in ((SHORT_WARMUP, True), (SHORT_WARMUP + 1, False)):
        done = run(Segment(setup.starts, metrics, warmup, 5, 0.8, 1, 1))
        assert np.allclose(done.metrics, metrics) == kept


def test_low_energy_and_deep_trees_are_warned_of(monkeypatch):
    y = specstate.simulate("sv", 500, {"phi": 0.9, "sigma": 0.05})
    fit = specstate.fit(y, "sv", "hmc-exact", chains=1, draws=300, warmup=150, centred=True)
    assert "E-BFMI" in str(fit.diagnostics["warnings"])
    for module in ("specstate.methods.stan.interpreted", "specstate.methods.stan.adapter"):
        monkeypatch.setattr(f"{module}.MAX_DEPTH", 2)
    fit = specstate.fit(y[:50], "sv", "hmc-exact", chains=1, draws=20, backend="stanli")
    assert "tree depth" in str(fit.diagnostics["warnings"])


def test_an_unusable_cmdstan_gives_way_to_stanli(monkeypatch, tmp_path):
    import cmdstanpy

    def fails(file):
        raise ValueError(
            "g++ -O3 " * 99 + "\nmake: g++: No such file or directory\nmake: *** Error 127"
        )

    monkeypatch.setattr(cmdstanpy, "compile_stan_file", fails)
    for name in ("CMDSTAN", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("SPECSTATE_STAN", raising=False)
    fitting = partial(specstate.fit, specstate.simulate("sv", 99, SV), "sv", "hmc-whittle", draws=9)
    with pytest.raises(InputError, match=r"CMDSTAN names .* no built CmdStan"):
        fitting()
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/stanc").touch()
    (tmp_path / "makefile").touch()
    notes = fitting().diagnostics
    assert notes["backend"] == "stanli" and "g++: No such file" in str(notes["warnings"])
    with pytest.raises(FitError, match=r"g\+\+: No such file.*SPECSTATE_STAN=stanli"):
        fitting(backend="cmdstan")


def test_another_version_of_cmdstan_builds_afresh(monkeypatch, tmp_path):
    import cmdstanpy

    monkeypatch.setattr(cmdstanpy, "compile_stan_file", str)
    monkeypatch.setattr(cmdstan, "cmdstan_path", lambda: str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    built = []
    for version in ("2.35.0", "2.36.0", "2.35.0"):
        (tmp_path / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n")
        built.append(cmdstan.executable("whittle"))
    assert built[0] == built[2] != built[1]

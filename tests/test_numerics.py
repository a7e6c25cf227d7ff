import sys
from types import SimpleNamespace

import arviz
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from specstate.lanes.doubles import store
from specstate.lanes.random import fill_normal, new_stream, uniform
from specstate.numerics.compiled import compiled
from specstate.sampling.convergence import ess_and_r_hat
from specstate.sampling.mixtures import student
from specstate.sampling.weights import resampled_chains, smooth
from specstate.spectral.fourier import half_transform


@pytest.mark.parametrize(("phi", "shift"), [(0.0, 0), (0.9, 0), (-0.4, 0), (0.5, 0.3)])
def test_ess_and_r_hat_equal_arvizs(phi, shift):
    x = signal.lfilter([1], [1, -phi], np.random.default_rng(1).normal(size=(4, 1001)))
    x[0] += shift
    x = x.round(1) if phi == 0.9 else x  # with ties, as a random walk has
    assert_allclose(ess_and_r_hat(x), (arviz.ess(x), arviz.rhat(x)), rtol=2e-3)


@pytest.mark.parametrize("k", [0.2, 0.5, 0.9])
def test_k_hat_finds_a_pareto_tail(k):
    weights = stats.genpareto(k).rvs(400_000, np.random.default_rng(1))
    assert abs(smooth(np.log(weights)).k_hat - k) < 0.12


@pytest.mark.parametrize("shape", [(3 * 100_003,), (3 * 47 * 2003,), (12 * 30_011, 2)])
def test_awkward_lengths_have_numpys_transform(shape):
    x = np.random.default_rng(1).normal(size=shape)
    assert_allclose(half_transform(x), np.fft.rfft(x, axis=0), rtol=0, atol=1e-10)


def test_short_resampled_chains_have_no_bias():
    """Four proposals a chain, with which plain importance resampling would give a mean of 0.83."""
    rng = np.random.default_rng(1)
    x = rng.normal(0, 1.5, 4000 * 36)
    kept, _ = resampled_chains(
        stats.norm.logpdf(x, 1) - stats.norm.logpdf(x, 0, 1.5), 4000, 32, rng
    )
    assert_allclose([x[kept].mean(), x[kept].std()], 1, atol=0.035)


def test_mixture_density_equals_scipys():
    root = np.array([[1, 0], [0.5, 2]])
    mixture = student(np.zeros(2), root).blend(student(np.ones(2), np.eye(2)), 0.3)
    x = mixture.draw(np.random.default_rng(1), 50_000)
    first = stats.multivariate_t([0, 0], root @ root.T, mixture.degrees)
    second = stats.multivariate_t([1, 1], np.eye(2), mixture.degrees)
    assert_allclose(mixture.log_density(x), np.log(0.7 * first.pdf(x) + 0.3 * second.pdf(x)))
    assert_allclose(np.mean(first.pdf(x) / np.exp(mixture.log_density(x))), 1, atol=0.01)


def test_lane_generator():
    @compiled
    def draw(stream, uniforms, normals):
        for row in range(len(uniforms)):
            store(uniforms, row, 0, uniform(stream))
        fill_normal(stream, normals)

    stream = new_stream(np.random.default_rng(1))
    a, b, c, d = map(int, stream[:, 3])
    uniforms, normals = np.empty((20, 8)), np.empty((20_000, 16))
    draw(stream, uniforms, normals)
    for value in uniforms[:, 3]:  # xoshiro256+ in whole numbers
        assert value == ((a + d) % 2**64 >> 12) / 2**52 + 2**-53
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ (b << 17) % 2**64, (d << 45) % 2**64 | d >> 19
    assert stats.kstest(normals.ravel(), "norm").pvalue > 1e-3
    for x in (normals, normals**2):
        assert_allclose(np.corrcoef(x.T), np.eye(16), atol=0.03)


def test_an_edit_anywhere_in_a_package_changes_the_cached_name(monkeypatch, tmp_path):
    from specstate.numerics import compiled as caching

    helper = tmp_path / "far/helper.py"
    helper.parent.mkdir()
    monkeypatch.setitem(sys.modules, "toy", SimpleNamespace(__path__=[tmp_path]))
    names = set()
    for body in ("1", "2", "1"):
        helper.write_text(f"@inlined\ndef helper(): return {body}")
        caching._fingerprint.cache_clear()

        def kernel():
            return 0

        kernel.__module__ = "toy.near.kernel"
        names.add(compiled(kernel).py_func.__qualname__)
    assert len(names) == 2


def test_code_compiles_with_nowhere_to_cache_and_is_filed_by_processor(monkeypatch):
    from numba.core.caching import CacheImpl

    from specstate.numerics import compiled

    def double():
        return compiled.compiled(lambda x: 2 * x)

    here = double().py_func.__qualname__
    monkeypatch.setattr(compiled, "_processor", lambda: "another")
    monkeypatch.setattr(compiled._NOTICE, "cached", True)
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    uncached = double()
    assert uncached(2) == 4 and not compiled._NOTICE.cached
    assert uncached.py_func.__qualname__ != here

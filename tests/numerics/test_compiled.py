"""Compiled code: its cache, its generator and its transform."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.doubles import store
from specstate.numerics.lanes.random import fill_normal, new_stream, uniform
from specstate.spectral.fourier import half_transform


@pytest.mark.parametrize("shape", [(3 * 100_003,), (3 * 47 * 2003,), (12 * 30_011, 2)])
def test_awkward_lengths_have_numpys_transform(shape):
    x = np.random.default_rng(1).normal(size=shape)
    assert_allclose(half_transform(x), np.fft.rfft(x, axis=0), rtol=0, atol=1e-10)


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
    from specstate.numerics import cache, compiled

    def double():
        return compiled.compiled(lambda x: 2 * x)

    here = double().py_func.__qualname__
    monkeypatch.setattr(compiled, "_processor", lambda: "another")
    monkeypatch.setattr(compiled._NOTICE, "cached", True)
    monkeypatch.setattr(cache._Locating, "_locator_classes", [])
    uncached = double()
    assert uncached(2) == 4 and not compiled._NOTICE.cached
    assert uncached.py_func.__qualname__ != here

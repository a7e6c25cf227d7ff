"""Each comparison runs on the emulator, and under `-m gpu` on a real device."""

import sys
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.errors import DeviceError, FitError, InputError
from specstate.methods import devices
from specstate.models.catalogue import find_model
from specstate.numerics.lanes.random import new_stream
from specstate.spectral import device_walk
from specstate.spectral.kernels import device
from specstate.spectral.kernels.device import DeviceWhittle
from specstate.spectral.kernels.whittle import Whittle
from support.emulator import FakeCuPy
from support.helpers import SV, VARMA, assert_same_posterior
from support.periodograms import random_periodogram

PLACES = ["emulated", pytest.param("real", marks=pytest.mark.gpu)]
MODELS = [
    ("sv", 1),
    ("arfima-t(1,1)", 1),
    ("artfima-sv(3,2)", 1),
    ("msv", 3),
    ("vartfima(2,1)", 2),
    ("vartfima(1,0,diagonal)", 3),
]
FAULTY = """
extern "C" __global__ void fill(double* x, long long n) { x[threadIdx.x] = n; }
extern "C" __global__ void stall(double* x) { if (threadIdx.x) __syncthreads(); }
extern "C" __global__ void words(long long key, long long step, long long* out) {
    Random random(key, step, unsigned(step), unsigned(step));
    for (int i = 0; i < 4; ++i) out[i] = random.word[i];
}
"""


def require_sound_device():
    """Only the want of a device skips. One that fails its self-test fails with its own error."""
    if absence := devices.absence():
        pytest.skip(f"cuda {absence}")
    devices.self_test()


@contextmanager
def backend(place, sanitize):
    devices._obstacle.cache_clear()
    if place == "real":
        require_sound_device()
        yield None
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", fake := FakeCuPy(sanitize))
        yield fake
        fake.close()
    devices._obstacle.cache_clear()


@pytest.fixture(scope="module", params=PLACES)
def checked(request):
    with backend(request.param, sanitize=True) as cupy:
        yield cupy


def assert_close(ours, theirs):
    for a, b in zip(ours, theirs):
        assert_allclose(a, b, rtol=0, atol=1e-10 * np.abs(b).max())


@pytest.mark.parametrize(("name", "series"), MODELS)
def test_sums_equal_the_cpus(checked, name, series, monkeypatch):
    family, rng = find_model(name, series).family, np.random.default_rng(1)
    table, theta = (
        random_periodogram(family, 8419, False, rng),
        rng.normal(0, 0.4, (131, family.dim)),
    )
    ours, theirs = DeviceWhittle(family, *table), Whittle(family, *table)
    assert_close([ours.value(theta[:3])], [theirs.value(theta[:3])])
    assert_close(ours._sum(theta[:1], 0, None, True).T, theirs._sum(theta[:1], 0, None, True).T)
    assert_close(ours.average(theta, 7, 8), theirs.average(theta, 7, 8))
    monkeypatch.setattr(device, "_TERMS_A_LAUNCH", 1)  # so that nodes and draws go in pieces
    ours._batch = 2 if series == 1 else 40
    assert_close(ours.derivatives(theta[:3], 5, 306), theirs.derivatives(theta[:3], 5, 306))


@pytest.mark.parametrize(("name", "series"), [MODELS[1], MODELS[4]])
def test_expectations_move_few_numbers(checked, name, series):
    family, rng = find_model(name, series).family, np.random.default_rng(1)
    table, dim = random_periodogram(family, 40, True, rng), family.dim
    mean, root = (
        rng.normal(0, 0.3, dim),
        0.004 * np.tril(rng.normal(size=(dim, dim))) + 0.02 * np.eye(dim),
    )
    ours, stream = DeviceWhittle(family, *table), new_stream(rng)
    before = checked and checked.moved
    first, second = (ours.expectation(mean, root, stream, 301, 3, 9) for _ in range(2))
    assert not checked or checked.moved - before < 2 * 3 * (dim + 1) ** 2
    assert first.value != second.value
    for a, b in zip(first, Whittle(family, *table).expectation(mean, root, stream, 20_000, 3, 9)):
        assert_allclose(a, b, atol=0.05 * np.abs(b).max())


@pytest.mark.parametrize("control_variate", ["taylor", "coreset"])
@pytest.mark.parametrize(("model", "params"), [("sv", SV), ("vartfima(2,1)", None)])
def test_a_short_chain_stays_in_bounds_and_ignores_how_it_is_cut(
    checked, model, params, control_variate, monkeypatch
):
    y = (
        specstate.simulate("sv", 3001, params)
        if params
        else specstate.simulate("varma(1,0)", 3001, VARMA)
    )
    options = {
        "groups": 13,
        "sampled": 11,
        "blocks": 4,
        "projections": 20,
        "control_variate": control_variate,
    }
    options |= {"draws": 6, "warmup": 0, "chains": 2, "device": "cuda"}
    whole = specstate.fit(y, model, "subsample", "villani" if y.ndim > 1 else "vu", **options)
    monkeypatch.setattr("specstate.spectral.device_walk._BUFFER", 1)
    cut = specstate.fit(y, model, "subsample", "villani" if y.ndim > 1 else "vu", **options)
    assert whole.summary().equals(cut.summary())


@pytest.mark.parametrize("place", PLACES)
def test_whole_fits_agree_with_the_cpus(place):
    y = specstate.simulate("sv", 4001, SV)
    published = {"prior": "vu", "refine": False, "damping_steps": 10, "samples": 500}
    chain = {"groups": 30, "sampled": 5, "blocks": 2, "draws": 2000, "warmup": 50, "chains": 2}
    with backend(place, sanitize=False):
        for method, options in (
            ("rvga", published),
            ("rvga", {"damping_steps": 5}),
            ("subsample", chain),
        ):
            ours, theirs = (
                specstate.fit(y, "sv", method, device=x, **options) for x in ("cuda", "cpu")
            )
            assert (ours.diagnostics["device"], theirs.diagnostics["device"]) == ("cuda", "cpu")
            assert_same_posterior(ours.summary(), theirs.summary(), 0.2, 0.15)
        records = (fit._record.groups["sample_stats"] for fit in (ours, theirs))
        assert_allclose(*(np.median(x["estimator_variance"].values) for x in records), rtol=0.5)
        assert devices.choose_device("auto", "rvga") == "cpu"
        with pytest.raises(InputError, match="CPU only"):
            devices.choose_device("cuda", "hessian")


def test_a_walk_that_differs_from_the_cpus_is_stopped(monkeypatch):
    y = specstate.simulate("sv", 4001, SV)
    chain = {"groups": 30, "sampled": 5, "blocks": 2, "draws": 100, "warmup": 10, "chains": 1}
    quadratics = device_walk._in_all_coordinates
    monkeypatch.setattr(device_walk, "_in_all_coordinates", lambda e: 1.01 * quadratics(e))
    with backend("emulated", sanitize=False), pytest.raises(FitError, match="from the CPU's"):
        specstate.fit(y, "sv", "subsample", device="cuda", **chain)


def test_without_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    devices._obstacle.cache_clear()
    with pytest.raises(InputError, match="install specstate's extra cuda12 or cuda13"):
        devices.choose_device("cuda", "rvga")
    devices._obstacle.cache_clear()


def faulty():
    cupy, common = (
        FakeCuPy(sanitize=True),
        device.source(find_model("sv").family).split("// ARTFIMA")[0],
    )
    return cupy, cupy.RawModule(code=common + FAULTY, options=device.OPTIONS).get_function


def test_the_emulator_refuses_what_cupy_would_misread(capfd):
    cupy, kernel = faulty()
    x = cupy.zeros(8)
    kernel("fill")((1,), (8,), (x, 3))
    assert_allclose(x.get(), 3)
    for args in [
        (x, np.int32(3)),
        (x, 3.0),
        (x[::2], 3),
        (np.zeros(8), 3),
        (cupy.asarray(np.zeros(8, "f4")), 3),
    ]:
        with pytest.raises(TypeError):
            kernel("fill")((1,), (4,), args)
    for grid, block in [((1, 65_536), (8,)), ((1,), (64, 32)), ((0,), (8,))]:
        with pytest.raises(ValueError, match="limits"):
            kernel("fill")(grid, block, (x, 3))
    with pytest.raises(RuntimeError, match="crashed"):
        kernel("fill")((1,), (9,), (x, 3))
    assert "heap-buffer-overflow" in capfd.readouterr().err


def test_the_generator_is_philox_and_a_missed_barrier_shows(capfd):
    cupy, kernel = faulty()
    out = cupy.asarray(np.zeros(4, np.int64))
    # The known answers that come with Random123, for all bits clear and for all bits set.
    for bits, answer in (
        (0, "6627e8d5e169c58dbc57ac4c9b00dbd8"),
        (-1, "408f276d41c83b0ea20bc7c66d5451fd"),
    ):
        kernel("words")((1,), (1,), (bits, bits, out))
        assert "".join(f"{word:08x}" for word in out.get()) == answer
    with pytest.raises(RuntimeError, match="crashed"):
        kernel("stall")((1,), (2,), (cupy.zeros(1),))
    assert "disagree on a barrier" in capfd.readouterr().err


@pytest.mark.parametrize("fault", ["memory", "wrong sum"])
def test_a_failing_device_says_what_to_do(fault, monkeypatch):
    y = specstate.simulate("sv", 300, SV)
    honest = DeviceWhittle._sum

    def failing(*arguments):
        if fault == "memory":
            raise type("OutOfMemoryError", (Exception,), {"__module__": "cupy.cuda"})("no room")
        return 1.01 * honest(*arguments)

    with backend("emulated", sanitize=False):
        assert devices._obstacle() is None
        monkeypatch.setattr(DeviceWhittle, "_sum", failing)
        with pytest.raises(RuntimeError, match="--device cpu"):
            specstate.fit(y, "sv", "rvga", refine=False, device="cuda")


def test_a_wrong_kernel_fails_the_real_devices_tests_and_does_not_skip_them(monkeypatch):
    honest = DeviceWhittle._sum
    monkeypatch.setattr(DeviceWhittle, "_sum", lambda *arguments: 1.01 * honest(*arguments))
    with backend("emulated", sanitize=False):
        raised = pytest.raises((DeviceError, pytest.skip.Exception))
        with raised as caught, backend("real", sanitize=False):
            pass
        assert caught.type is DeviceError and "differs from the CPU's" in str(caught.value)
        with pytest.raises(InputError, match=r"self-test \(its first sum differs"):
            devices.choose_device("cuda", "rvga")

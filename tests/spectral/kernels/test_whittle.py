"""The Whittle sums and their derivatives, against autodiff."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from specstate.models.families import Multivariate, Univariate, Vector
from specstate.models.laws.normal_returns import LOG_CHI2_VARIANCE
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes import elementary
from specstate.numerics.lanes.doubles import WIDTH, load, store
from specstate.numerics.lanes.random import gaussian_draws, new_stream
from specstate.spectral.kernels.whittle import Whittle
from support import autodiff
from support.periodograms import random_periodogram

SV = Univariate(1, 0, "short", "known", LOG_CHI2_VARIANCE)
FAMILIES = [
    SV,
    Univariate(1, 0, "short", "free"),
    Univariate(0, 0, "fractional"),
    Univariate(4, 3),
    Univariate(1, 1, "fractional", "student"),
    Univariate(2, 2, "tempered", "free"),
    Multivariate(2, LOG_CHI2_VARIANCE),
    Multivariate(3, LOG_CHI2_VARIANCE),
]


@pytest.mark.parametrize("family", FAMILIES, ids=str)
@pytest.mark.parametrize("plain", [True, False])
def test_derivatives_equal_autodiff(family, plain):
    rng = np.random.default_rng(1)
    periodogram = random_periodogram(family, 131, plain, rng)
    theta = rng.normal(0, 0.8, (19, family.dim))
    expected = autodiff.derivatives(family, theta, *periodogram)
    likelihood = Whittle(family, *periodogram)
    for draws in (19, 3):  # lanes over draws, then over nodes
        assert_allclose(likelihood.value(theta[:draws]), expected[0][:draws], rtol=1e-11)
        for ours, theirs in zip(likelihood.derivatives(theta[:draws]), expected):
            for a, b in zip(ours, theirs):
                assert_allclose(a, b, rtol=1e-9, atol=1e-11 * np.abs(b).max())


@pytest.mark.parametrize("log_rate", [-40, -9, -3, 0, 3, 8])
def test_any_rate_of_tempering(log_rate):
    family, rng = FAMILIES[5], np.random.default_rng(6)
    periodogram, theta = random_periodogram(family, 131, True, rng), np.full((1, family.dim), 0.7)
    theta[0, 5] = log_rate
    expected = autodiff.whittle(family, theta[0], *periodogram)
    assert_allclose(Whittle(family, *periodogram).value(theta), expected, rtol=1e-11)


def test_near_a_unit_root_at_the_lowest_frequencies():
    nodes = 2 * np.pi * np.arange(1, 100) / 1e6
    periodogram = nodes, np.ones(99), np.full(99, 1e5)
    theta = np.array([[np.arctanh(0.99999), -8.0]])
    expected = autodiff.derivatives(SV, theta, *periodogram)
    for ours, theirs in zip(Whittle(SV, *periodogram).derivatives(theta), expected):
        assert_allclose(ours, theirs, rtol=1e-8)


def test_blocks_add_up_to_the_whole():
    rng = np.random.default_rng(2)
    likelihood = Whittle(SV, *random_periodogram(SV, 300, True, rng))
    theta = rng.normal(size=(20, 2))
    blocks = [likelihood.average(theta, *ends) for ends in [(0, 1), (1, 170), (170, 300)]]
    for parts, whole in zip(zip(*blocks), likelihood.derivatives(theta)):
        assert_allclose(sum(parts), whole.mean(axis=0), rtol=1e-12)


@pytest.mark.parametrize("count", [24, 27])
def test_an_expectation_is_the_average_over_its_draws(count):
    family, rng = FAMILIES[4], np.random.default_rng(7)
    periodogram = random_periodogram(family, 50, True, rng)
    gaussian = rng.normal(size=family.dim), rng.normal(0, 0.2, (family.dim, family.dim))
    stream = new_stream(rng)
    theta = gaussian_draws(*gaussian, stream.copy(), count).T
    expected = autodiff.derivatives(family, theta, *(x[9:44] for x in periodogram))
    ours = Whittle(family, *periodogram).expectation(*gaussian, stream, count, 9, 44)
    for mean, each in zip(ours, expected):
        assert_allclose(mean, each.mean(axis=0), rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("family", [FAMILIES[5], FAMILIES[6], Vector(2, 1, 1, 1)], ids=str)
def test_groups_equal_their_ranges(family):
    rng = np.random.default_rng(5)
    nodes, weights, ordinates = random_periodogram(family, 120, True, rng)
    weights[37:40] = 0
    likelihood, ranges = Whittle(family, nodes, weights, ordinates), [(0, 40), (40, 80), (80, 120)]
    theta, starts = rng.normal(0, 0.5, (11, family.dim)), np.array([0, 40, 80])
    for some in (theta, theta[:2]):
        expected = [likelihood.value(some, *ends) for ends in ranges]
        assert_allclose(likelihood.group_values(some, starts, 40), expected, rtol=1e-12)
    apart = zip(*(likelihood.derivatives(theta[:1], *ends) for ends in ranges))
    for ours, theirs in zip(likelihood.group_derivatives(theta[0], starts, 40), apart):
        assert_allclose(ours, np.concatenate(theirs), rtol=1e-7, atol=1e-6)


@pytest.mark.parametrize("draws", [3, 43])
def test_threads_do_not_change_a_bit(draws):
    rng = np.random.default_rng(3)
    periodogram = random_periodogram(SV, 100_003, True, rng)
    theta = rng.normal(size=(draws, 2))
    one, three = (Whittle(SV, *periodogram, threads=n).derivatives(theta) for n in (1, 3))
    for a, b in zip(one, three):
        assert_array_equal(a, b)
    assert_allclose(one.value[0], autodiff.whittle(SV, theta[0], *periodogram), rtol=1e-11)


def test_a_range_outside_the_table_is_refused():
    likelihood = Whittle(SV, *random_periodogram(SV, 10, True, np.random.default_rng(4)))
    with pytest.raises(ValueError, match="range of nodes"):
        likelihood.average(np.zeros((8, 2)), 5, 11)


def test_lane_functions_equal_numpy():
    @compiled
    def apply(x, out):
        for j in range(0, x.shape[1], WIDTH):
            store(out, 0, j, elementary.exp(load(x, 0, j)))
            store(out, 1, j, elementary.log(load(x, 1, j)))
            store(out, 2, j, elementary.tanh(load(x, 0, j)))
            store(out, 3, j, elementary.quick_log2(load(x, 1, j)))
            store(out, 5, j, elementary.small_log2(load(x, 2, j)))
            store(out, 6, j, elementary.quick_exp2(load(x, 0, j)))
            above, below = elementary.exp2_fraction(load(x, 0, j))
            store(out, 4, j, above / below)

    x = np.append(np.linspace(-700, 700, 4000), np.linspace(-1, 1, 4000))
    x = np.stack([x, np.exp(x), np.linspace(0, elementary.SMALL, len(x))])
    x[:2, 0] = np.nan, -1
    out = np.empty((7, x.shape[1]))
    apply(x, out)
    assert np.isnan(out[[0, 1, 2, 4], 0]).all()
    assert_allclose(out[0, 1:], np.exp(x[0, 1:]), rtol=1e-15)
    assert_allclose(out[1, 1:], np.log(x[1, 1:]), rtol=1e-15)
    assert_allclose(out[2, 1:], np.tanh(x[0, 1:]), rtol=0, atol=5e-16)
    assert_allclose(out[3, 1:], np.log2(x[1, 1:]), rtol=2e-16, atol=1e-13)
    assert_allclose(out[4, 1:], np.exp2(x[0, 1:]), rtol=2e-15)
    assert_allclose(out[6, 1:], np.exp2(x[0, 1:]), rtol=1e-9)
    assert_allclose(out[5], np.log1p(x[2]) / np.log(2), rtol=0, atol=1e-13)

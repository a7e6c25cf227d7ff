"""The tests of violations: against enumeration, and their size and power by simulation."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from specstate.api.backtest_result import scores
from specstate.predict import violations

TESTS = ["kupiec", "independence", "christoffersen", "shortfall"]


def test_the_statistics_are_the_usual_likelihood_ratios():
    hits = np.random.default_rng(1).standard_t(12, 300) < -1.3
    counts = [hits.sum(), (~hits).sum()]
    rate = stats.power_divergence(counts, [15, 285], lambda_="log-likelihood")[0]
    pairs = pd.crosstab(hits[:-1], hits[1:])
    clustering = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood")[0]
    assert violations.kupiec(hits, 0.05).statistic == pytest.approx(rate)
    assert violations.independence(hits).statistic == pytest.approx(clustering)
    assert violations.christoffersen(hits, 0.05).statistic == pytest.approx(rate + clustering)


@pytest.mark.parametrize("n", [1, 2, 8])
def test_the_p_values_equal_a_count_of_every_sequence(n):
    every = np.array(list(product([False, True], repeat=n)))
    counts = every.sum(axis=1)
    chances = 0.3**counts * 0.7 ** (n - counts)
    for test in (violations.kupiec, violations.christoffersen):
        ratios, p_values = np.transpose([test(hits, 0.3) for hits in every])
        assert_allclose(p_values, [chances[ratios > x - 1e-9].sum() for x in ratios])
    pairs = np.sum(every[:, 1:] & every[:, :-1], axis=1)
    expected = [np.mean(pairs[counts == k] >= x) for k, x in zip(counts, pairs)]
    assert_allclose([violations.independence(hits).p_value for hits in every], expected)


def test_no_violation_in_a_year_is_within_chance_and_five_at_seven_sds_are_not():
    assert violations.kupiec(np.zeros(250, bool), 0.01).p_value > 0.05
    pit = np.append(np.linspace(0.02, 1, 995), np.full(5, stats.norm.cdf(-7)))
    score, p_value = violations.shortfall(pit, 0.01)
    assert score > 5 and p_value < 1e-10


def rejected(draw_pit, level, horizon=1, runs=200):
    """The share of simulated backtests in which each test has a p under 0.05."""
    rng = np.random.default_rng(1)
    tables = (pd.DataFrame({"pit": draw_pit(rng), "log_score": 0.0}) for _ in range(runs))
    p_values = pd.concat([scores(x, [level], horizon)["p_value"] for x in tables], axis=1)
    return (p_values.loc[[f"{name}_{level}" for name in TESTS]] < 0.05).mean(axis=1).to_numpy()


@pytest.mark.parametrize(("level", "horizon"), [(0.01, 1), (0.05, 1), (0.01, 20)])
def test_a_perfect_model_is_rejected_no_more_than_one_time_in_twenty(level, horizon):
    def perfect(rng):
        sums = np.convolve(rng.standard_normal(999 + horizon), np.ones(horizon), "valid")
        return stats.norm.cdf(sums / np.sqrt(horizon))

    assert rejected(perfect, level, horizon).max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 200)


def test_each_test_finds_its_own_fault():
    def too_many(rng):
        return np.minimum(rng.random(1000) / 1.7, 1)

    def clustered(rng):
        return np.where(rng.random(1000) < 0.3, np.roll(u := rng.random(1000), 1), u)

    def too_deep(rng):
        u = rng.random(1000)
        return np.where(u < 0.05, 0.05 * (u / 0.05) ** 2, u)

    for fault, own in ((too_many, [0, 2]), (clustered, [1, 2]), (too_deep, [3])):
        shares = rejected(fault, 0.05, runs=60)
        assert shares[own].min() > 0.85 and np.delete(shares, own).max() < 0.2, fault

"""The kernels that make the longest studies affordable, against the code that they replace."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specstate
from scripts.common.inefficiency import inefficiency
from scripts.mccausland.independence import IndependenceChain, efficiency
from scripts.mccausland.proposals import BLOCK, Approximations, Noise, log_weights_by_order
from scripts.vu import nuts
from scripts.vu.centred import centred_posterior
from specstate.methods.stan.interpreted import stanli_model
from specstate.methods.stan.programs import exact_program
from specstate.numerics.lanes.doubles import WIDTH
from support.helpers import LGSS, MSV, SV, model_and_prior


@pytest.mark.parametrize(("phi", "variation"), [(0.8, 2.5), (0.99, 0.25)])
def test_the_proposals_have_the_librarys_weights_and_law(phi, variation):
    rng = np.random.default_rng(1)
    case = Approximations(phi, variation, 1000, 1)
    noise = Noise(1000)
    noise.renew(rng)
    paths = np.empty_like(noise.normals)
    (ours,) = log_weights_by_order([case], 4000, rng)
    for order in range(3):
        case.smoother.order = order
        weights = case.draw(order, noise, paths)[:WIDTH]
        theirs = case.smoother.evaluate(case.mode[:, None] + paths[:, :WIDTH])
        assert_allclose(weights, theirs, rtol=0, atol=1e-3)
        theirs = case.smoother.log_weights(4000, rng)
        assert abs(ours[order].mean() - theirs.mean()) < 0.1 * theirs.std()
        assert_allclose(ours[order].std(), theirs.std(), rtol=0.1)


def test_the_chains_sums_are_those_of_its_states():
    case = Approximations(0.8, 2.5, 1000, 1)
    chain, noise = IndependenceChain(case), Noise(1000)
    paths = np.empty_like(noise.normals)
    rng, ours, theirs = map(np.random.default_rng, (1, 2, 2))
    moments, states, held, height = 0, [], None, -np.inf
    for _ in range(20):
        for steps in (BLOCK, 3, 40):
            noise.renew(rng)
            chain.advance(steps, noise, paths, ours)
            margins = theirs.exponential(size=steps + 1)[1:]
            for log_weight, path, margin in zip(case.draw(2, noise, paths), paths.T, margins):
                if log_weight + margin > height:
                    held, height = path.astype(float), log_weight
                states.append(held)
        moments += chain.end_batch()
    means = np.reshape(states, (20, 123, -1)).mean(axis=1)
    expected = 1 / np.mean(123 * means.var(axis=0, ddof=1) / np.var(states, axis=0))
    assert expected < 0.8
    assert_allclose(efficiency(moments, 20, 123), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "params", "n"), [("lgss", LGSS, 64), ("sv", SV, 75), ("msv", MSV, 47)]
)
def test_the_centred_posteriors_are_stans(name, params, n):
    y = specstate.simulate(name, n, params, 3)
    model, prior = model_and_prior(name, y, "vu")
    target = centred_posterior(model, prior, y)
    stan = stanli_model(exact_program(model, prior, y, True))
    levels = prior.expand(np.zeros(len(prior.free)))[: model.series]
    origin = np.append(np.zeros(len(prior.free)), levels.repeat(n))
    used = target.used > 0
    gaps = []
    for point in np.random.default_rng(1).uniform(-0.5, 1, (3, len(used))):
        q = (point * used).astype(np.float32)
        gradient, still = np.zeros((2, len(q)), np.float32)
        energy = nuts._leapfrog(target, target.used, 0.0, q, gradient, still, still)
        value, slopes = stan.log_prob_grad(origin + q[used])
        assert_allclose(gradient[used], slopes, rtol=2e-3, atol=2e-3)
        gaps.append(energy + value)
    assert np.ptp(gaps) < 0.02


@pytest.mark.slow
def test_the_compiled_nuts_behaves_as_stans():
    """The posterior, the tuning, the trees and the mixing, each averaged over 32 chains."""
    y = specstate.simulate("sv", 150, SV | {"phi": 0.8, "sigma": 0.8}, 3)
    model, prior = model_and_prior("sv", y, "vu")
    target, rng = centred_posterior(model, prior, y), np.random.default_rng(1)
    ours = [nuts.sample(target, 1000, 800, rng) for _ in range(32)]
    stan = stanli_model(exact_program(model, prior, y, True))
    theirs = stan.sample(chains=32, samples=800, parallel_chains=1, refresh=0)
    x, z = np.array([chain.theta for chain in ours]), theirs.draws()[..., :2]
    assert_allclose(x.mean(axis=(0, 1)), z.mean(axis=(0, 1)), atol=0.15 * z.std(axis=(0, 1)).min())
    assert_allclose(x.std(axis=(0, 1)), z.std(axis=(0, 1)), rtol=0.08)
    sizes = [chain.tuning.step_size for chain in ours]
    assert_allclose(np.mean(sizes), np.mean(theirs.step_size), rtol=0.12)
    steps = np.mean([chain.transitions[:, 1] for chain in ours])
    assert_allclose(steps, theirs["n_leapfrog__"].mean(), rtol=0.1)
    factors = [np.mean([inefficiency(chain[:, 1]) for chain in chains]) for chains in (x, z)]
    assert_allclose(*factors, rtol=0.25)


def test_tans_non_centred_program_is_the_centred_one_rescaled():
    y = specstate.simulate("sv", 40, SV)
    program = exact_program(*model_and_prior("sv", y), y, True)
    centred, scaled = map(stanli_model, (program, program._replace(name="exact_scaled")))
    for point in np.random.default_rng(1).normal(size=(3, 43)):
        mu, _, log_variance = point[:3]
        states = np.append(point[:3], mu + np.exp(log_variance / 2) * point[3:])
        expected = centred.log_prob_grad(states)[0] + len(y) * log_variance / 2
        assert_allclose(scaled.log_prob_grad(point)[0], expected)

"""The methods `cp`, `ncp`, `asis` and `bsr`."""

import math
from functools import partial

import numpy as np

from specstate.data.store.record import state_groups
from specstate.errors import caveats, require_choice, require_count
from specstate.latent.bands import PATHS, Bands, gaussian_moments
from specstate.methods.mixture.chains import LAST_STATE, LOG_WEIGHT, THETA, MixtureChains
from specstate.methods.mixture.sweeps import SAMPLERS
from specstate.methods.problem import Outcome, Problem
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import standard_error
from specstate.sampling.weights import K_HAT_LIMIT, Weights, resample, smooth

_LEAST_EFFICIENCY = 0.02  # of reweighting
_LARGEST_BIAS = 0.25  # in posterior sds


def run(sampler: str, problem: Problem, *, warmup: int = 1500, reweight: bool = False) -> Outcome:
    """Sample the posterior under the mixture. `reweight` resamples it to the exact one."""
    require_choice("reweight", reweight, (True, False))
    model = problem.model
    chains = MixtureChains(
        sampler, model, problem.prior, problem.z, problem.chain_rngs(0), problem.threads
    )
    chains.warm_up(require_count("warmup", warmup, 0))
    bands = Bands(*gaussian_moments(problem.z, model.law.noise_variance, chains.start))
    pieces = []
    for piece in chains.advance(problem.draws, math.ceil(PATHS / problem.chains), "Sampling"):
        pieces.append(piece)
        bands.add(chains.paths(), reweight * piece[:, -1, LOG_WEIGHT])
    out = np.concatenate(pieces, axis=1)
    weights = smooth(out[..., LOG_WEIGHT].ravel())
    diagnostics = {"k_hat": weights.k_hat, "log_weight_sd": out[..., LOG_WEIGHT].std()}
    if reweight:
        picks = resample(weights.values, len(weights.values), problem.rng(1))
        out = out.reshape(len(picks), -1)[picks].reshape(out.shape)
        diagnostics["importance_ess"] = weights.effective_size
    warnings = _reweighting_warnings(weights) if reweight else _bias_warnings(problem, out)
    groups = state_groups(bands.summaries(), out[..., LAST_STATE])
    return Outcome(out[..., THETA], diagnostics, caveats("approximation", warnings), groups)


def _reweighting_warnings(weights: Weights) -> list[str]:
    efficiency = weights.effective_size / len(weights.values)
    if weights.k_hat <= K_HAT_LIMIT and efficiency >= _LEAST_EFFICIENCY:
        return []
    return [
        "The mixture is too poor a stand-in for reweighting to mend (k-hat "
        f"{weights.k_hat:.2f}); use method='hessian', which is exact."
    ]


def _bias_warnings(problem: Problem, out: Array) -> list[str]:
    """To first order, reweighting moves a mean by its covariance with the log weights.

    Unlike the weights themselves, that stays usable on a long series or a very poor mixture.
    """
    log_weights = out[..., LOG_WEIGHT] - out[..., LOG_WEIGHT].mean()
    for name, at in zip(problem.prior.free, problem.prior.positions):
        x = out[..., at]
        products = log_weights * (x - x.mean()) / (x.std() + 1e-300)
        if abs(products.mean()) > _LARGEST_BIAS + 2 * standard_error(products):
            return [
                "The normal mixture is a poor stand-in for these data, probably through tied "
                f"values or outliers, and biases {name} by more than a quarter of its sd; "
                "use method='hessian', which is exact."
            ]
    return []


run_cp, run_ncp, run_asis, run_bsr = (partial(run, sampler) for sampler in SAMPLERS)

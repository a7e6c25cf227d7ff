"""The three Markov chain samplers as the authors ran them, and the figures that they report."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

import specstate
from scripts.common import engines, stan
from scripts.common.inefficiency import inefficiency
from scripts.common.runs import Run, fit_options
from scripts.vu import nuts
from scripts.vu.centred import centred_posterior
from scripts.vu.parameters import as_published
from specstate.methods.stan.programs import Program, exact_program, whittle_program
from specstate.methods.stan.segment import Done
from specstate.methods.stan.setups import scattered
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import ess_and_r_hat
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior

Settings = Mapping[str, Any]


class Sampled(NamedTuple):
    """The paper's parameters, each (chains, draws), and what drew them.

    `steps` is the mean number of leapfrog steps a draw of centred states.
    """

    draws: dict[str, Array]
    engine: str
    seconds_a_draw: Callable[[], float]
    steps: float = np.nan


class _Whittle(NamedTuple):
    theta: Array
    done: Done


def _whittle(example: Settings, y: Array, sizes: Settings, rng: np.random.Generator) -> Sampled:
    """By default the chains run on the certified compressed sum. The full sum is timed."""
    model, prior = stan.model_and_prior(example["model"], example["prior"], y)
    own = prior.select(model.dynamics)
    full = WhittlePosterior(model.family, own, periodogram(model.linearise(y)), 1)
    modes = find_modes(full)
    starts = scattered(modes[0], sizes["chains"], rng)

    def program(posterior: WhittlePosterior) -> Program:
        return whittle_program(model.family, own, posterior.periodogram)

    def sample(posterior: WhittlePosterior) -> _Whittle:
        done = stan.default_chains(program(posterior), starts, sizes["warmup"], sizes["draws"], rng)
        return _Whittle(done.parameters, done)

    (theta, done), certificate = certified(full, modes, sizes.get("compress", True), sample)
    step_size = float(done.statistics["step_size"][0, -1])
    tuned = theta[0, -1], done.metrics[0], step_size, y.size * done.statistics["n_steps"].mean()
    levels = np.zeros((*theta.shape[:-1], model.series))
    draws = model.constrain(np.concatenate([levels, own.expand(theta)], axis=-1))
    engine = engines.stan(compressed=certificate.nodes < certificate.frequencies)
    return Sampled(as_published(draws), engine, lambda: stan.seconds_a_draw(program(full), *tuned))


def _centred(example: Settings, y: Array, sizes: Settings, rng: np.random.Generator) -> Sampled:
    """Each chain has a tuning of its own. The time is that of these chains, warm-up included."""
    model, prior = stan.model_and_prior(example["model"], example["prior"], y)
    program = exact_program(model, prior, y, centred=True)
    warmup, draws, count = sizes["warmup"], sizes["draws"], sizes["chains"]
    began = stan.processor_seconds()
    chains = [stan.chain_of_states(program, warmup, draws, rng) for _ in range(count)]
    seconds = (stan.processor_seconds() - began) / (count * (warmup + draws))
    theta = prior.expand(np.concatenate([chain.free for chain in chains]))
    steps = float(np.mean([chain.statistics["n_steps"] for chain in chains]))
    engine = engines.stan(backend=chains[0].backend)
    return Sampled(as_published(model.constrain(theta)), engine, lambda: seconds, steps)


def _copied(example: Settings, y: Array, sizes: Settings, rng: np.random.Generator) -> Sampled:
    """The same chains by our copy of NUTS. Stan itself is timed, from where the first one ends."""
    model, prior = stan.model_and_prior(example["model"], example["prior"], y)
    target = centred_posterior(model, prior, y)
    chains = [
        nuts.sample(target, sizes["warmup"], sizes["draws"], rng) for _ in range(sizes["chains"])
    ]
    theta = prior.expand(np.array([chain.theta for chain in chains]))
    _, transitions, point, (scales, step_size) = chains[0]
    used = target.used > 0
    levels = np.append(np.zeros(len(prior.free)), theta[0, 0, : model.series].repeat(len(y)))
    metric = scales[used].astype(float) ** 2
    tuned = levels + point[used], metric, step_size, y.size * transitions[:, 1].mean()
    return Sampled(
        as_published(model.constrain(theta)),
        engines.NUTS_COPY,
        lambda: stan.seconds_a_draw(exact_program(model, prior, y, centred=True), *tuned),
        float(np.mean([chain.transitions[:, 1] for chain in chains])),
    )


def sample(example: Settings, y: Array, options: Settings, rng: np.random.Generator) -> Sampled:
    """By the sampler that `options`, a fit's entry in the configuration, describes."""
    if options["method"] == "hmc-whittle":
        return _whittle(example, y, options, rng)
    if options.get("centred"):
        return (_copied if options.get("copy") else _centred)(example, y, options, rng)
    arguments = {"prior": example["prior"], "seed": int(rng.integers(2**31)), "threads": 1}
    fit = Run(specstate.fit(y, example["model"], **arguments | fit_options(options)))
    steps = fit.size + options.get("chains", 1) * options.get("warmup", 0)
    engine = fit.engine
    if options["method"] == "hessian":
        engine += "'s hessian, in place of HMC"
    return Sampled(as_published(fit.draws), engine, lambda: fit.seconds / steps)


def ess_and_r_hat_as_published(x: Array) -> tuple[float, float]:
    """Their code joins the chains end to end, and gives that to coda and to `posterior`."""
    return x.size / inefficiency(x.ravel()), ess_and_r_hat(x.reshape(1, -1))[1]

"""Stan with its own defaults, as the papers ran it. The library starts from a better metric."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from specstate.methods.stan import backends, cmdstan, interpreted
from specstate.methods.stan.location import choose_backend
from specstate.methods.stan.programs import Program
from specstate.methods.stan.segment import Done, Segment
from specstate.models.catalogue import find_model
from specstate.models.model import Model
from specstate.models.priors import Prior, make_prior, prior_settings
from specstate.numerics.arrays import Array

_ADAPT_DELTA = 0.8
_TIMED_TERMS = 3e7  # values of the series times leapfrog steps, which take about a second
_FEWEST_TIMED = 10


def model_and_prior(name: str, prior: Any, y: Array) -> tuple[Model, Prior]:
    model = find_model(name, y.size // len(y))
    return model, make_prior(model, prior_settings(model, prior, model.linearise(y)))


def _runner(program: Program) -> Callable[[Segment], Done]:
    return (cmdstan if choose_backend() == "cmdstan" else interpreted).Runner(program)


def processor_seconds() -> float:
    """Of this process and its finished children, such as CmdStan. Other jobs do not add to them."""
    return sum(os.times()[:4])


def _defaults(starts: Array, warmup: int, draws: int, rng: np.random.Generator) -> Segment:
    """A chain for each start, which learns a diagonal metric from the identity."""
    seed = int(rng.integers(1, 2**31))
    return Segment(starts, np.ones(starts.shape), warmup, draws, _ADAPT_DELTA, seed, 1)


def default_chains(
    program: Program, starts: Array, warmup: int, draws: int, rng: np.random.Generator
) -> Done:
    return _runner(program)(_defaults(starts, warmup, draws, rng))


def chain_of_states(
    program: Program, warmup: int, draws: int, rng: np.random.Generator
) -> backends.NutsDraws:
    """One chain from Stan's own kind of start. It runs in segments, since its states fill GBs."""
    size = program.data["free_coordinates"] + math.prod(program.states)
    start = rng.uniform(-2, 2, (1, size))
    return backends.sample(None, program, _defaults(start, warmup, draws, rng))


def seconds_a_draw(
    program: Program, start: Array, metric: Array, step_size: float, terms: float
) -> float:
    """Of a chain that is already tuned, and goes through about so many `terms` a draw."""
    draws = max(round(_TIMED_TERMS / terms), _FEWEST_TIMED)
    run = _runner(program)
    began = processor_seconds()
    run(Segment(start[None], metric[None], 0, draws, _ADAPT_DELTA, 1, 1, step_size))
    return (processor_seconds() - began) / draws

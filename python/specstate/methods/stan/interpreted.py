"""Running a segment of NUTS through stanli, which needs no compiler."""

import io
from contextlib import nullcontext, redirect_stdout
from functools import cache
from typing import Any

import numpy as np

from specstate.methods.stan.programs import Program
from specstate.methods.stan.segment import MAX_DEPTH, STATISTICS, Done, Segment
from specstate.numerics.progress import on_terminal, progress

_REFRESH = 10  # steps between the lines that stanli prints


@cache
def _translated(text: str) -> Any:
    import stanli

    return stanli.stan_to_mir(text)


def stanli_model(program: Program) -> Any:
    import stanli

    return stanli.Model(mir=_translated(program.text), data=program.data)


class _Ticker(io.StringIO):
    """Turns the lines that stanli prints into a progress bar."""

    def __init__(self, lines: int) -> None:
        super().__init__()
        self._ticks = iter(progress(range(lines), "Sampling"))

    def write(self, text: str) -> int:
        if "Iteration" in text:
            next(self._ticks, None)
        return len(text)


class Runner:
    def __init__(self, program: Program) -> None:
        self._model = stanli_model(program)

    def __call__(self, segment: Segment) -> Done:
        chains = len(segment.starts)
        lines = chains * (segment.warmup + segment.draws) // _REFRESH
        with redirect_stdout(_Ticker(lines)) if on_terminal() else nullcontext():
            fit = self._model.sample(
                inits=segment.starts,
                chains=chains,
                parallel_chains=segment.threads,
                seed=segment.seed,
                metric=segment.metric_name,
                inv_metric=list(segment.metrics),
                warmup=segment.warmup,
                samples=segment.draws,
                delta=segment.adapt_delta,
                step_size=segment.step_size,
                adapt_engaged=not segment.step_size,
                max_depth=MAX_DEPTH,
                refresh=_REFRESH * on_terminal(),
            )
        statistics = {new: fit[old].reshape(chains, -1) for old, new in STATISTICS.items()}
        return Done(fit.draws(), statistics, np.array(fit.inv_metric))

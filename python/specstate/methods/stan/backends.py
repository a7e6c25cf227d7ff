"""Stan's NUTS through either back end, in memory that does not grow with the number of draws."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from specstate.errors import FitError
from specstate.methods.stan import cmdstan, interpreted
from specstate.methods.stan.location import choose_backend, has_stanli, wanted_backend
from specstate.methods.stan.programs import Program
from specstate.methods.stan.segment import Done, Segment
from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress

FEWEST_DRAWS = 10  # a segment, however many states there are
_VALUES_A_SEGMENT = 8_000_000  # Stan keeps every state of every draw twice, so 128 MB
_LONGEST_REASON = 300


class NutsDraws(NamedTuple):
    """The parameter `free`, and NUTS's statistics. Each begins (chains, draws).

    `complaint` is the compiler's, if CmdStan was passed over because of it.
    """

    free: Array
    statistics: dict[str, Array]
    backend: str
    complaint: str | None


def sample(wanted: str | None, program: Program, whole: Segment) -> NutsDraws:
    """Run the chains. Unless CmdStan was asked for by name, stanli stands in if it cannot build."""
    backend = choose_backend(wanted)
    complaint = None
    run: Callable[[Segment], Done]
    try:
        try:
            run = (cmdstan if backend == "cmdstan" else interpreted).Runner(program)
        except cmdstan.CompileError as error:
            if wanted_backend(wanted) == "cmdstan" or not has_stanli():
                raise
            complaint = str(error)
            backend = "stanli"
            run = interpreted.Runner(program)
        return NutsDraws(
            *_in_segments(run, whole, program.data["free_coordinates"]), backend, complaint
        )
    except (RuntimeError, ValueError) as error:
        reason = " ".join(str(error).split())[:_LONGEST_REASON]
        other = "stanli" if backend == "cmdstan" else "cmdstan"
        raise FitError(
            f"Stan failed under {backend} ({reason}); mend that, or set SPECSTATE_STAN={other}."
        ) from error


def _in_segments(
    run: Callable[[Segment], Done], whole: Segment, free: int
) -> tuple[Array, dict[str, Array]]:
    """After the first, each segment goes on from the last one's ends, with its tuning."""
    length = max(_VALUES_A_SEGMENT // whole.starts.size, FEWEST_DRAWS)
    seeds = np.random.default_rng(whole.seed)
    segment = whole
    draws = []
    statistics = []
    for first in progress(range(0, whole.draws, length), "Sampling"):
        done = run(segment._replace(draws=min(length, whole.draws - first)))
        draws.append(done.parameters[..., :free].copy())
        statistics.append(done.statistics)
        segment = segment._replace(
            starts=done.parameters[:, -1].copy(),
            metrics=done.metrics,
            warmup=0,
            seed=int(seeds.integers(1, 2**31)),
            step_size=float(np.median(done.statistics["step_size"][:, -1])),
        )
        del done
    joined = {name: np.hstack([part[name] for part in statistics]) for name in statistics[0]}
    return np.concatenate(draws, axis=1), joined

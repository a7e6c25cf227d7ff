"""Stan's NUTS through CmdStanPy or stanli, behind one call."""

import hashlib
import io
import logging
import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specstate.errors import FitError
from specstate.hmc.location import cmdstan_path
from specstate.hmc.programs import Program, source
from specstate.numerics.arrays import Array
from specstate.numerics.progress import on_terminal, progress

MAX_DEPTH = 10
_REFRESH = 10
_STATISTICS = {
    "lp__": "lp",
    "divergent__": "diverging",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "stepsize__": "step_size",
    "energy__": "energy",
}


class Request(NamedTuple):
    """Starting values for each chain, and an inverse metric: a matrix if dense, else a vector."""

    starts: Sequence[Mapping[str, Array]]
    metric: Array
    warmup: int
    draws: int
    adapt_delta: float
    seed: int
    threads: int


class Chains(NamedTuple):
    """The free coordinates and NUTS's statistics. Each begins (chains, draws)."""

    free: Array
    statistics: dict[str, Array]


def sample(backend: str, program: Program, request: Request) -> Chains:
    """Run the chains."""
    settings = {
        "chains": len(request.starts),
        "parallel_chains": min(request.threads, len(request.starts)),
        "seed": request.seed,
        "metric": "dense_e" if request.metric.ndim == 2 else "diag_e",
        "inv_metric": request.metric,
    }
    try:
        return (_cmdstan if backend == "cmdstan" else _stanli)(program, request, settings)
    except (RuntimeError, ValueError) as error:
        reason = " ".join(str(error).split())[:300]
        raise FitError(f"Stan failed under {backend} ({reason}); try another back end.") from error


def stanli_model(program: Program) -> Any:
    import stanli

    return stanli.Model(mir=_translated(program.name), data=program.data)


@cache
def _translated(name: str) -> Any:
    import stanli

    return stanli.stan_to_mir(source(name))


class _Ticker(io.StringIO):
    """Turns the lines that stanli prints into a progress bar."""

    def __init__(self, lines: int) -> None:
        super().__init__()
        self._ticks = iter(progress(range(lines), "Sampling"))

    def write(self, text: str) -> int:
        if "Iteration" in text:
            next(self._ticks, None)
        return len(text)


def _stanli(program: Program, request: Request, settings: dict[str, Any]) -> Chains:
    starts = [np.concatenate([x.ravel("F") for x in start.values()]) for start in request.starts]
    lines = len(starts) * (request.warmup + request.draws) // _REFRESH
    with redirect_stdout(_Ticker(lines)) if on_terminal() else nullcontext():
        fit = stanli_model(program).sample(
            inits=np.array(starts),
            warmup=request.warmup,
            samples=request.draws,
            delta=request.adapt_delta,
            max_depth=MAX_DEPTH,
            refresh=_REFRESH * on_terminal(),
            **settings,
        )
    statistics = {
        name: fit[column].reshape(-1, request.draws) for column, name in _STATISTICS.items()
    }
    return _chains(program, fit.draws(), statistics)


def _chains(program: Program, columns: Array, statistics: dict[str, Array]) -> Chains:
    free = program.data["free_coordinates"]
    return Chains(columns[..., :free].copy(), statistics)


def executable(name: str) -> Path:
    """The program as compiled by CmdStan, from the cache if it is there.

    It is built in a folder of its own and then moved, so that jobs can ask for it side by side.
    """
    import cmdstanpy

    text = source(name)
    digest = hashlib.sha256(f"{cmdstan_path()}{text}".encode()).hexdigest()[:16]
    root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = root / "specstate" / digest / (f"{name}.exe" if os.name == "nt" else name)
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            file = Path(scratch, f"{name}.stan")
            file.write_text(text)
            Path(cmdstanpy.compile_stan_file(file)).replace(path)
    return path


def _cmdstan(program: Program, request: Request, settings: dict[str, Any]) -> Chains:
    import cmdstanpy

    logger = logging.getLogger("cmdstanpy")
    if not logger.handlers:  # else CmdStanPy adds one that prints every chain's start and end
        logger.addHandler(logging.NullHandler())
    model = cmdstanpy.CmdStanModel(exe_file=executable(program.name))
    with tempfile.TemporaryDirectory() as folder:
        fit = model.sample(
            data=program.data,
            inits=list(request.starts),
            iter_warmup=request.warmup,
            iter_sampling=request.draws,
            adapt_delta=request.adapt_delta,
            max_treedepth=MAX_DEPTH,
            output_dir=folder,
            sig_figs=17,
            show_progress=on_terminal(),
            **settings,
        )
        columns = fit.draws().swapaxes(0, 1)
        names = fit.column_names
    statistics = {
        name: columns[..., names.index(column)].copy() for column, name in _STATISTICS.items()
    }
    return _chains(program, columns[..., names.index("free[1]") :], statistics)

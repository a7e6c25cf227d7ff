"""Compiling a program with CmdStan, and running a segment of NUTS on it."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np

from specstate.methods.stan.location import cmdstan_path, cmdstan_version
from specstate.methods.stan.programs import Program, source
from specstate.methods.stan.segment import MAX_DEPTH, SHORT_WARMUP, STATISTICS, Done, Segment
from specstate.numerics.locks import locked
from specstate.numerics.progress import on_terminal

_LONGEST_COMPLAINT = 300


class CompileError(RuntimeError):
    """CmdStan could not build a program. The message has the compiler's own complaint."""


def _quietly() -> None:
    logger = logging.getLogger("cmdstanpy")
    if not logger.handlers:  # else CmdStanPy adds one that prints every chain's start and end
        logger.addHandler(logging.NullHandler())


def _complaint(output: str) -> str:
    """The first lines that report an error, which come long after the commands that were run."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    faults = [
        line for line in lines if re.search(r"(?i)\berror\b|not found|no such file|\*\*\*", line)
    ]
    return " ".join(faults or lines[-1:])[:_LONGEST_COMPLAINT]


def executable(name: str, text: str | None = None) -> Path:
    """The program, or this `text` of it, as compiled by CmdStan, from the cache if it is there.

    Compiling takes about 2 GB, so of processes that ask at once, one builds and the rest wait.
    """
    _quietly()
    text = text or source(name)
    home = cmdstan_path() or ""
    digest = hashlib.sha256(f"{home}{cmdstan_version(home)}{text}".encode()).hexdigest()[:16]
    root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = root / "specstate" / digest / (f"{name}.exe" if os.name == "nt" else name)
    try:
        if not _is_sound(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with locked(path.parent, wait=True):
                if not _is_sound(path):
                    _build(path, name, text)
    except (OSError, RuntimeError, ValueError) as error:
        raise CompileError(_complaint(str(error))) from error
    return path


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_sound(path: Path) -> bool:
    try:
        listed = path.with_suffix(".sha256").read_bytes()
        return os.access(path, os.X_OK) and listed == _checksum(path).encode()
    except OSError:
        return False


def _build(path: Path, name: str, text: str) -> None:
    import cmdstanpy

    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        file = Path(scratch, f"{name}.stan")
        file.write_text(text, encoding="utf-8")
        Path(cmdstanpy.compile_stan_file(file)).replace(path)
    path.with_suffix(".sha256").write_text(_checksum(path))


class Runner:
    def __init__(self, program: Program) -> None:
        import cmdstanpy

        self._program = program
        self._model = cmdstanpy.CmdStanModel(exe_file=executable(program.name, program.text))

    def __call__(self, segment: Segment) -> Done:
        program = self._program
        free = program.data["free_coordinates"]
        inits = [{"free": start[:free]} for start in segment.starts]
        for init, start in zip(inits, segment.starts if program.states else ()):
            init["z"] = start[free:].reshape(program.states, order="F")
        if segment.step_size:
            adaptation = {"adapt_engaged": False, "step_size": segment.step_size}
        else:
            adaptation = {"adapt_delta": segment.adapt_delta}
        if 0 < segment.warmup <= SHORT_WARMUP:  # no window for the metric, which is thus kept
            adaptation |= {"adapt_init_phase": 0, "adapt_metric_window": 0, "adapt_step_size": 0}
        with tempfile.TemporaryDirectory() as folder:
            fit = self._model.sample(
                data=program.data,
                inits=cast(list[Mapping[str, Any]], inits),
                chains=len(inits),
                parallel_chains=segment.threads,
                seed=segment.seed,
                metric=segment.metric_name,
                inv_metric=list(segment.metrics),
                iter_warmup=segment.warmup,
                iter_sampling=segment.draws,
                max_treedepth=MAX_DEPTH,
                output_dir=folder,
                sig_figs=17,
                show_progress=on_terminal(),
                **adaptation,  # type: ignore[arg-type]
            )
            columns = fit.draws().swapaxes(0, 1)
            names = fit.column_names
            metrics = segment.metrics if segment.step_size else np.asarray(fit.inv_metric)
        statistics = {new: columns[..., names.index(old)].copy() for old, new in STATISTICS.items()}
        return Done(columns[..., names.index("free[1]") :], statistics, metrics)

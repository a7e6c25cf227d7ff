"""A Snakemake job as a script sees it: inputs, settings, and outputs by name."""

import gc
import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from traceback import print_exc
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from scripts.common.runs import Run
from specstate.errors import FitWarning, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Measurement(NamedTuple):
    """Our value of a published number.

    `error` is the standard error of the difference between the two, or None if they do not
    compare. `data` is "original", "substitute" or "simulated".
    """

    item: str
    quantity: str
    reproduced: float
    error: float | None
    data: str
    note: str = ""


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.inputs = [Path(path) for path in snakemake.input]
        self.outputs = [Path(path) for path in snakemake.output]
        self.params: dict[str, Any] = dict(snakemake.params.items())
        self.settings: dict[str, Any] = self.params.get("settings", {})
        self.wildcards: dict[str, str] = dict(snakemake.wildcards.items())
        self.threads: int = snakemake.threads

    def fits(self) -> dict[str, dict[str, Run]]:
        """The fits among the inputs, by example and variant."""
        found: dict[str, dict[str, Run]] = {}
        for path in self.inputs:
            if path.is_dir():
                found.setdefault(path.parent.name, {})[path.name] = Run.load(path)
        return found

    def figure(self, name: str, figure: "Figure") -> None:
        figure.savefig(self._output(name), dpi=100)

    def table(self, name: str, rows: Any) -> None:
        pd.DataFrame(rows).to_csv(self._output(name), index=False, float_format="%.7g")

    def measured(self, rows: Iterable[Measurement]) -> None:
        (path,) = (path for path in self.outputs if path.parent.name == "measured")
        pd.DataFrame(rows, columns=Measurement._fields).to_csv(path, index=False)

    def _output(self, name: str) -> Path:
        return next(path for path in self.outputs if path.stem == name)


def run(main: Callable[[Job], None], namespace: dict[str, Any]) -> None:
    """Run a script's `main`, if Snakemake started it, with all that it prints going to the log."""
    if namespace["__name__"] != "__main__":
        return
    gc.set_threshold(200_000)  # collecting during imports and at exit would cost a second a job
    job = Job(namespace["snakemake"])
    if "stan" in job.params:
        os.environ["SPECSTATE_STAN"] = job.params["stan"]
    warnings.simplefilter("ignore", FitWarning)  # each fit keeps its own
    with Path(namespace["snakemake"].log[0]).open("w") as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                main(job)
        except Exception as error:
            print_exc(file=log)
            reason = error if isinstance(error, InputError) else repr(error)
            raise SystemExit(f"{reason} (details in {log.name})") from None
    gc.freeze()

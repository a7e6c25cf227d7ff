"""A Snakemake job as a script sees it: inputs, settings, and outputs by name."""

import gc
import os
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from traceback import print_exc
from typing import TYPE_CHECKING, Any

import pandas as pd

from scripts.common.datasets import DOWNLOADS
from scripts.common.measurements import Measurement
from scripts.common.provenance import stamp_for, write_stamps
from scripts.common.runs import Run
from specstate import FitWarning, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_LETTERS_AN_INCH = 14
_WARNING_COLOUR = "#c9352b"


class Job:
    def __init__(self, snakemake: Any) -> None:
        code = set(snakemake.input.get("code", ()))  # listed only so that an edit reruns the job
        self.inputs = [Path(path) for path in snakemake.input if path not in code]
        self.outputs = [Path(path) for path in snakemake.output]
        self.params: dict[str, Any] = dict(snakemake.params.items())
        self.settings: dict[str, Any] = self.params.get("settings", {})
        self.wildcards: dict[str, str] = dict(snakemake.wildcards.items())
        self.threads: int = snakemake.threads
        self.stamp = stamp_for(self.inputs)

    @property
    def downloads(self) -> list[Path]:
        return [path for path in self.inputs if path.parent == DOWNLOADS]

    def fits(self) -> dict[str, dict[str, Run]]:
        """The fits among the inputs, by example and variant."""
        found: dict[str, dict[str, Run]] = {}
        for path in self.inputs:
            if path.is_dir():
                found.setdefault(path.parent.name, {})[path.name] = Run.load(path)
        return found

    def figure(self, name: str, figure: "Figure", shown: Mapping[str, Run] | None = None) -> None:
        """A line under the figure names any of the fits `shown` that is not to be trusted."""
        caveats: dict[str, list[str]] = {}
        for label, fit in (shown or {}).items():
            if fit.caveat:
                caveats.setdefault(fit.caveat, []).append(label)
        if caveats:
            text = " ".join(f"{caveat}: {'; '.join(labels)}." for caveat, labels in caveats.items())
            text = textwrap.fill(text, int(_LETTERS_AN_INCH * figure.get_figwidth()))
            figure.text(0.01, 0, text, color=_WARNING_COLOUR, fontsize=9, verticalalignment="top")
        figure.savefig(self._output(name), dpi=100, bbox_inches="tight" if caveats else None)

    def table(self, name: str, rows: Any) -> None:
        pd.DataFrame(rows).to_csv(self._output(name), index=False, float_format="%.7g")

    def measured(self, rows: Iterable[Measurement]) -> None:
        (path,) = (path for path in self.outputs if path.parent.name == "measured")
        table = pd.DataFrame(rows, columns=Measurement._fields)
        table = table.assign(commit=self.stamp.commit, scale=self.wildcards["scale"])
        table.to_csv(path, index=False)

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
    write_stamps(job.outputs, job.stamp)
    gc.freeze()

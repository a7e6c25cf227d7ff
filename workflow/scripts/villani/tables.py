"""Tables 1 and 2, and how far each fit lies from the full-data posterior."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, cut, finding, unlike
from scripts.common.runs import Run
from scripts.common.subsampling import (
    accuracy,
    distance,
    mean_relative_time,
    origin,
    relative_times,
    titled,
)

_DRAWS = 50_000
_EVIDENCE = 2  # log units
_NOT_THEIRS = "The paper's series is real, and is not this one."


def _claim(item: str, quantity: str, value: float, data: str, **rest: Any) -> Measurement:
    if data != "original":
        return unlike(item, quantity, value, data, _NOT_THEIRS)
    return Measurement(item, quantity, value, data=data, **rest)


def _by_evidence(table: pd.DataFrame) -> Iterator[Measurement]:
    evidence = table.set_index(["example", "model"])["evidence"]
    for x in table.itertuples():
        label = f"{x.example}, {x.model}"
        yield _claim(
            "table-1",
            label,
            x.evidence,
            x.data,
            error=0,
            note="The whole series.",
            margin=_EVIDENCE,
        )
        if x.model.endswith("diagonal)"):
            gain = evidence[x.example, x.model.replace(",diagonal", "")] - x.evidence
            yield finding("joint-bic", x.example, gain, 0, x.data)
        elif x.model.startswith("vartfima"):
            gain = x.evidence - evidence[x.example, x.model.replace("vartfima", "varma")]
            yield finding("tempering-wins", label, gain, 0, x.data)


def _by_cost(name: str, fits: Mapping[str, Run], data: str) -> Iterator[Measurement]:
    ratios = relative_times(fits, "taylor")
    mean, error, doubt = mean_relative_time(fits)
    yield finding("subsampling-pays", name, mean, error, data, doubt)
    rest = {
        "note": f"From {fits['taylor'].size:,} draws.",
        "share": material.MIXING_SHARE,
        "doubt": doubt,
    }
    for key, value in ratios.agg(["min", "mean", "max"]).items():
        own = error if key == "mean" else ratios.std()
        yield _claim("table-2", f"{name}, {key}", value, data, error=own, their_error=own, **rest)


def _by_chains(
    fits: Mapping[str, Mapping[str, Run]], examples: Mapping[str, Any]
) -> Iterator[Measurement]:
    for name in ("water", "water-varma", "temperature", "temperature-varma"):
        for variant in (key for key in ("taylor", "exact") if key in fits[name]):
            gap, error, doubt = distance(fits[name], variant)
            yield finding(
                "posteriors-close", f"{name}, {variant}", gap, error, origin(examples[name]), doubt
            )
    for name in ("pollution", "pollution-mixed", "temperature-short"):
        fit = fits[name]["taylor"]
        doubt = cut(fit.size, _DRAWS, "draws")
        yield finding(
            "sticks", name, fit.diagnostics["longest_stay"], 0, origin(examples[name]), doubt
        )
    pair = [fits[name]["taylor"] for name in ("temperature", "temperature-apart")]
    joint, apart = (fit.summary().filter(regex=r"^d\[", axis=0) for fit in pair)
    errors = np.sqrt(sum(x["sd"] ** 2 / x["ess_bulk"] for x in (joint, apart)))
    for key, gap in (joint["mean"] - apart["mean"]).items():
        doubt = pair[0].doubt or pair[1].doubt
        yield finding("joint-memory", key, gap, errors[key], origin(examples["temperature"]), doubt)


def main(job: Job) -> None:
    fits = job.fits()
    examples = job.settings
    table = pd.concat(pd.read_csv(path) for path in job.inputs if path.suffix == ".csv")
    claims = [*_by_evidence(table), *_by_chains(fits, examples)]
    table["example"] += " (" + table["data"] + " data)"
    wide = table.pivot(index="model", columns="example", values="evidence")
    job.table("table-1", wide.round().astype("Int64").reset_index())
    rows = []
    for name in ("water", "temperature"):
        ratios = relative_times(fits[name], "taylor").agg(["min", "mean", "max"])
        rows.append({"example": titled(name, examples)} | ratios.round().to_dict())
        claims += _by_cost(name, fits[name], origin(examples[name]))
    job.table("table-2", rows)
    compared = {name: own for name, own in fits.items() if len(own) > 1}
    job.table("table-accuracy", [row for x in compared.items() for row in accuracy(*x, examples)])
    job.measured(claims)


run(main, globals())

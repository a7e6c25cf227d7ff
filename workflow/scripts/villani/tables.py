"""Tables 1 and 2, and how far each fit lies from the full-data posterior."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, finding, unlike
from scripts.common.runs import Run
from scripts.common.series import origin
from scripts.common.subsampling import (
    accuracy,
    distance,
    relative_times,
    saving,
    titled,
)

DRAWS = 50_000  # in the paper
_EVIDENCE = 2  # log units
_NOT_THEIRS = "We lack the paper's series."


def _claim(item: str, quantity: str, value: float, data: str, **rest: Any) -> Measurement:
    if data != "original":
        return unlike(item, quantity, value, data, _NOT_THEIRS)
    return Measurement(item, quantity, value, data=data, **rest)


def by_evidence(table: pd.DataFrame) -> Iterator[Measurement]:
    """A series that we simulated from a VARTFIMA is no evidence for that model."""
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
        elif x.model.startswith("vartfima") and "simulated" not in x.data:
            gain = x.evidence - evidence[x.example, x.model.replace("vartfima", "varma")]
            yield finding("tempering-wins", label, gain, 0, x.data)


def by_cost(name: str, fits: Mapping[str, Run], data: str) -> Iterator[Measurement]:
    ratios = relative_times(fits, "taylor")
    mean = saving("subsampling-pays", name, fits, data, DRAWS)
    yield mean
    rest = {
        "note": f"From {fits['taylor'].size:,} draws.",
        "share": material.MIXING_SHARE,
        "doubt": mean.doubt or mean.fault,
    }
    for key, value in ratios.agg(["min", "mean", "max"]).items():
        own = mean.error if key == "mean" else ratios.std()
        yield _claim("table-2", f"{name}, {key}", value, data, error=own, their_error=own, **rest)


def by_chains(
    fits: Mapping[str, Mapping[str, Run]], examples: Mapping[str, Any]
) -> Iterator[Measurement]:
    for name, own in fits.items():
        data = origin(examples[name])
        if name in ("water", "temperature"):
            yield distance("subsampling-close", name, own, "taylor", data, DRAWS)
        if "gaussian" in own:
            yield distance("whittle-close", name, own, "gaussian", data, None)


def main(job: Job) -> None:
    fits = job.fits()
    examples = job.settings
    table = pd.concat(pd.read_csv(path) for path in job.inputs if path.suffix == ".csv")
    claims = [*by_evidence(table), *by_chains(fits, examples)]
    table["example"] += " (" + table["data"] + " data)"
    wide = table.pivot(index="model", columns="example", values="evidence")
    job.table("table-1", wide.round().astype("Int64").reset_index())
    rows = []
    for name in ("water", "temperature"):
        ratios = relative_times(fits[name], "taylor").agg(["min", "mean", "max"])
        rows.append({"example": titled(name, examples)} | ratios.round().to_dict())
        claims += by_cost(name, fits[name], origin(examples[name]))
    job.table("table-2", rows)
    compared = {name: own for name, own in fits.items() if len(own) > 1}
    job.table("table-accuracy", [row for x in compared.items() for row in accuracy(*x, examples)])
    job.measured(claims)


run(main, globals())

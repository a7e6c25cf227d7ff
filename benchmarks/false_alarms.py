"""How often each warning is raised on real series under a model that suits them, and falsely.

A warning about the prior is true if a prior three times as wide or as narrow moves the parameter's
mean by half an sd, or changes its sd by a quarter. One about a season is true if the series has
one. Every other counts as false, which gives an upper bound. The files must be in
SPECSTATE_DATA_DIR.
"""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

import specstate
from harness import data_file, show
from specstate.api.steps import carry_out
from specstate.api.steps.request import Request
from specstate.data.store.record import Record
from specstate.errors import Caveat

_DAYS = 1500
_WIDER = 3
_MOVED = 0.5  # sds
_RESIZED = 1.25
_OPENING = 36  # letters that tell a warning from others of its kind


class Case(NamedTuple):
    group: str
    y: pd.Series
    model: str
    options: dict[str, Any]
    seasonal: bool = False


def _columns(name: str, *wanted: str) -> list[pd.Series]:
    return [x for _, x in specstate.read_series(data_file(name), wanted).items()]


def _of_returns() -> Iterator[Case]:
    for name in ("sp500_dataset.csv.gz", "ftse100_dataset.csv.gz"):
        for y in _columns(name):
            yield Case("shares", y.iloc[-_DAYS:], "sv-tl", {"prices": True})
    for y in _columns("us100_returns.csv.gz"):
        yield Case("shares", (y - y.mean()) / 1e4, "sv-tl", {})
    for y in _columns("exrates.csv"):
        yield Case("currencies", y, "sv-t", {"prices": True})


def _of_levels() -> Iterator[Case]:
    plain = _columns("nile_flow.csv") + _columns("usmacro_update.csv") + _columns("USCPI.csv")
    prices = _columns("volkswagen_weekly.csv")
    prices += [y.resample("ME").last() for y in _columns("sp500_dataset.csv.gz")]
    casualties = _columns("seatbelts.csv", "DriversKilled", "drivers", "front", "rear", "VanKilled")
    deaths, people = _columns("drownings.csv", "deaths", "population")
    for state in ("level", "trend"):
        for y in plain:
            yield Case("levels and trends", y, "lgss", {"state": state})
        for y in prices:
            yield Case("levels and trends", y, "lgss", {"state": state, "log": True})
        for y in casualties:
            yield Case("counts", y, "poisson", {"state": state, "seasons": {12: 3}}, seasonal=True)
        yield Case("counts", deaths, "poisson", {"state": state, "exposure": people})
    for y in plain + prices:
        yield Case("arima", y, "arima(0,1,1)", {"log": bool(y.min() > 0)})


def _fitted(case: Case, **more: Any) -> Record:
    return carry_out(Request.checked(case.model, case.options | more), case.y)


def _rescaled(prior: str, factor: float) -> str:
    """Of the same family, and about so many times as wide."""
    family, *numbers = re.split(r"[(),]+", prior.replace("uniform", "beta(1, 1)"))[:-1]
    *firsts, last = map(float, numbers)
    if family == "beta":
        return f"beta({1 + (firsts[0] - 1) / factor}, {1 + (last - 1) / factor})"
    last *= 1 / factor if family in ("exponential", "gamma") else factor
    return f"{family}({', '.join(map(str, [*firsts, last]))})"


def _prior_matters(case: Case, record: Record, text: str) -> bool:
    for name in set(re.findall(r"\w+", text)) & set(record.summary.index):
        ours = record.summary.loc[name]
        for factor in (_WIDER, 1 / _WIDER):
            prior = {name: _rescaled(record.run.settings.prior[name], factor)}
            other = _fitted(case, prior=prior).summary.loc[name]
            resized = max(other["sd"] / ours["sd"], ours["sd"] / other["sd"]) > _RESIZED
            if resized or abs(other["mean"] - ours["mean"]) > _MOVED * ours["sd"]:
                return True
    return False


def _is_true(case: Case, record: Record, caveat: Caveat) -> bool:
    if caveat.kind == "prior":
        return _prior_matters(case, record, caveat.text)
    return caveat.kind == "model" and case.seasonal


def main() -> None:
    warnings.simplefilter("ignore")
    cases = [*_of_returns(), *_of_levels()]
    raised: Counter[tuple[str, str]] = Counter()
    false = raised.copy()
    for case in cases:
        record = _fitted(case)
        for caveat in record.run.warnings:
            key = case.group, re.sub(r"[\d.,]+", "#", caveat.text)[:_OPENING]
            true = _is_true(case, record, caveat)
            raised[key] += 1
            false[key] += not true
            print(
                "True: " if true else "False:", case.y.name, case.options.get("state"), caveat.text
            )
    fits = Counter(case.group for case in cases)
    rows = [
        {"series": group, "fits": fits[group], "warning": words, "raised": count}
        | {"false": false[group, words]}
        for (group, words), count in raised.items()
    ]
    show(rows)


if __name__ == "__main__":
    main()

"""What a fit means, in sentences and in the data's own units, from its record alone."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from specstate.data.reading.words import spell
from specstate.data.store.record import Record
from specstate.models.names import in_words, with_integration
from specstate.models.process import in_interval, interval
from specstate.numerics.arrays import Array
from specstate.report.glossary import rounded, rounded_summary, step_word, with_article

if TYPE_CHECKING:
    from specstate.models.model import Model

_STALE_ROWS = 10
MOST_ROWS = 80  # of a summary that is shown whole


def heading(record: Record) -> str:
    words = in_words(record.run.model, record.run.settings.state)
    return words[0].upper() + words[1:]


def _effects(record: Record) -> str:
    """What the state includes beside its process, in words."""
    explanatory = record.run.explanatory or {}
    parts = (
        ["the season"] if explanatory.get("seasons") or record.find_model().process.seasons else []
    )
    parts += ["what the regressors add"] if record.run.diagnostics.get("regressors") else []
    return " and ".join(parts)


def latest_scale(record: Record, last: Array) -> list[str]:
    """From draws of one series' last state."""
    model = record.find_model()
    if not model.of_returns:
        named = model.meaning.scale
        scale = named.at(last) if named else np.exp(last) if record.run.settings.log else last
        name = "state" if model.law.own else "underlying mean"
        name = named.name.replace("_", " ") if named else name
        if named and (exposure := record.groups.get("constant_data", {}).get("exposure")):
            scale = scale / exposure.values[-1, 0]
            name += " for a unit of exposure"
        if effects := _effects(record):
            return [f"The {name} at the last value is {interval(scale)}, including {effects}."]
        return [f"The {name} at the last value is {interval(scale)}."]
    percent = record.run.settings.prices
    unit = f"% {with_article(step_word(record.data.index))}" if percent else ""
    volatility = interval(np.exp(last / 2), 100 if percent else 1, unit)
    return [f"The volatility at the last value, which is the sd of one return, is {volatility}."]


def _levels(record: Record, model: "Model") -> list[str]:
    """Of an ARMA, whose level has no row in the summary."""
    diagnostics = record.run.diagnostics
    if lags := (record.run.explanatory or {}).get("differences"):
        at = " and ".join(map(str, lags))
        return [
            f"The series was differenced at lag{'s' * (len(lags) > 1)} {at}, so it has no level."
        ]
    sentences = []
    for name, column in zip(model.levels, record.data.columns):
        level = diagnostics["fixed"][name]
        of = f" of {column}" if model.series > 1 else ""
        where = " where every regressor is zero" if diagnostics.get("regressors") else ""
        if bounds := diagnostics.get("level_intervals", {}).get(name):
            level, low, high = (rounded(x, np.ptp(bounds) / 4) for x in (level, *bounds))
            value = f"{level} (95% interval {low} to {high})"
        else:
            value = f"taken to be {level:.5g}"
        sentences.append(f"The level {name}{of}{where} is {value}.")
    return sentences


def _surprise(record: Record) -> str:
    sigma = interval(record.parameters["sigma"])
    step = step_word(record.data.index)
    scale = ", in the logarithm" if record.run.settings.log else ""
    return f"A forecast one {step} ahead misses with an sd of {sigma}{scale}."


def _of_portfolio(record: Record) -> list[str]:
    step = step_word(record.data.index)
    latest = record.groups["latest"]
    estimates = record.run.diagnostics["fixed"] | dict(record.summary["mean"])
    half_life = np.log(0.5) / np.log1p(-estimates["correlation_rate"])
    return [
        f"For the next {step}, the mean correlation of two series is "
        f"{latest['mean_correlation'].values.mean():.2f}.",
        f"The correlations rest {estimates['long_run_share']:.0%} on the whole past, and for the "
        f"rest on recent {step}s, whose weight halves in {half_life:,.0f} {step}s.",
    ]


def latest_table(record: Record) -> pd.DataFrame:
    """Of the model `portfolio`, by series and as text."""
    latest = record.groups["latest"]
    spelling = "{:.2%}" if record.run.settings.prices else "{:.3g}"
    columns = {
        f"next {step_word(record.data.index)}'s sd": map(
            spelling.format, latest["volatility"].values
        ),
        "mean correlation": map("{:.2f}".format, latest["mean_correlation"].values),
    }
    table = pd.DataFrame({name: list(x) for name, x in columns.items()}, record.data.columns)
    if (ended := record.data[-_STALE_ROWS:].isna().all()).any():
        last = record.data.loc[:, ended].apply(lambda x: spell(x.last_valid_index()))
        table["no return since"] = last.reindex(table.index, fill_value="")
    return table


def meanings(record: Record) -> list[str]:
    model = record.find_model()
    last = record.groups.get("last_state")
    sentences = latest_scale(record, last["state"].values) if last and model.series == 1 else []
    shock = "a shock"
    if model.noiseless:
        sentences += _levels(record, model)
        sentences += [_surprise(record)] if model.series == 1 else []
    else:
        shock += f" to {model.meaning.shocked}"
    if record.run.explanatory and record.run.explanatory["differences"]:
        shock += " to the differences"
    sentences += model.process.describe(record.parameters, shock, step_word(record.data.index))
    if shares := record.run.diagnostics.get("shared_variance"):
        low, middle, high = 100 * np.array(shares)
        share = in_interval(middle, low, high, "%")
        sentences.append(f"At a typical time, the factors explain {share} of a series' variance.")
    if model.process.tracked:
        sentences += _of_portfolio(record)
    if not model.has_likelihood:
        state = model.name.replace("-sv", "")
        sentences.append(
            f"This is an approximate model. Its exact counterpart is sv with state={state!r}."
        )
    return sentences


def _rows(record: Record) -> list[str]:
    table = rounded_summary(record.summary[:MOST_ROWS]).rename_axis(None)
    lines = [table.to_string()]
    if more := len(record.summary) - len(table):
        lines.append(f"summary() has {more:,} more parameters.")
    return lines


def _rows_by_series(record: Record, means: dict[str, Array]) -> list[str]:
    table = pd.DataFrame(means, record.data.columns).rename_axis(None)
    return [
        table.to_string(float_format="{:.3g}".format, max_rows=MOST_ROWS),
        f"These are posterior means. summary() has all {len(record.summary):,} parameters.",
    ]


def _table(record: Record) -> list[str]:
    """By series, where a row for each parameter would say less."""
    process = record.find_model().process
    if process.tracked:
        return [
            latest_table(record).rename_axis(None).to_string(max_rows=MOST_ROWS),
            f"summary() has the {len(record.summary)} parameters, which all the series share.",
        ]
    if by_series := process.by_series(record.parameters):
        return _rows_by_series(record, by_series)
    names = list(record.data.columns)
    if len(names) == 1 or "".join(names).isdigit():
        return _rows(record)
    counted = ", ".join(f"{number} is {name}" for number, name in enumerate(names, 1))
    return [*_rows(record), f"Of the series, {counted}."]


def printed(record: Record) -> str:
    """What `print` shows of a fit."""
    run = record.run
    logs = " in logarithms" if run.settings.log else ""
    title = with_integration(run.title, (run.explanatory or {}).get("differences", ()))
    lines = [f"{title} by {run.method}, {len(record.data)} observations{logs}"]
    lines += [*filter(None, [run.diagnostics.get("calendar")]), *run.diagnostics.get("notes", ())]
    lines += _table(record)
    lines += meanings(record)
    if (loglik := run.diagnostics.get("loglik")) is not None:
        lines.append(f"The log likelihood is {loglik:.2f}.")
        if record.find_model().process.diffuse:
            lines.append(
                "That is at the best initial state, which log_likelihood() integrates out instead."
            )
    return "\n".join(lines + [f"Warning: {warning}" for warning in run.warning_texts])

"""An intervention's effect in a paragraph, and its tables in rounded figures."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from specstate.data.reading.words import listed, spell
from specstate.predict.effects import Counterfactual
from specstate.predict.fitted import Fitted
from specstate.report.glossary import rounded, step_word, with_article

_SUREST = 0.999  # that so many paths can vouch for


def _spelling(row: pd.Series, percent: bool = False) -> Callable[[float], str]:
    """With the digits that this row's interval has earned."""
    factor = 100 if percent else 1
    sd = factor * (row["q97.5"] - row["q2.5"]) / 4
    return lambda x: "" if np.isnan(x) else rounded(factor * x, sd) + "%" * percent


def _chance(p: float) -> str:
    return "" if np.isnan(p) else f">{_SUREST:.1%}" if p > _SUREST else f"{p:.1%}"


def in_figures(table: pd.DataFrame) -> pd.DataFrame:
    """A summary as text. A figure that does not exist is blank, and a row of those is left out."""
    rows = {
        name: [*map(_spelling(row, name == "relative"), row.iloc[:-1]), _chance(row.iloc[-1])]
        for name, row in table.dropna(how="all").iterrows()
    }
    return pd.DataFrame(rows.values(), list(rows), table.columns)


def _estimate(row: pd.Series, unit: str = "", percent: bool = False) -> str:
    middle, low, high = map(_spelling(row, percent), row[["q50", "q2.5", "q97.5"]])
    return f"{middle}{unit} (95% interval {low} to {high})"


def _when(label: Any) -> str:
    return spell(label) if isinstance(label, pd.Timestamp) else f"row {label}"


def _sizes(fitted: Fitted, counterfactual: Counterfactual, summary: pd.DataFrame) -> list[str]:
    observed = counterfactual.observed
    name = "the series" if str(observed.name).isdigit() else str(observed.name)
    name = f"the log return of {name}" if fitted.record.run.settings.prices else name
    step = with_article(step_word(fitted.record.data.index))
    average, total, relative = (row for _, row in summary.iterrows())
    spelt = _spelling(average)
    without = np.median(counterfactual.totals) / observed.count()
    sentences = [
        f"From {_when(observed.index[0])} to {_when(observed.index[-1])}, {name} averaged "
        f"{spelt(observed.mean())}, where about {spelt(without)} was to be expected without the "
        "intervention.",
        f"That is an effect of {_estimate(average, f' {step}')}, or {_estimate(total)} in all.",
    ]
    if counterfactual.trials is not None and (
        trials := counterfactual.trials[counterfactual.seen].sum()
    ):
        points = _estimate(100 * total / trials, " percentage points")
        sentences.append(f"The share of successes changed by {points}.")
    if relative.notna().any():
        sentences.append(f"In relative terms the change is {_estimate(relative, percent=True)}.")
    else:
        sentences.append("There is no relative size, since the expected total may not be positive.")
    if gaps := observed.isna().sum():
        sentences.append(f"Dates with no value are left out: {gaps:,} of the {len(observed):,}.")
    return sentences


def paragraph(fitted: Fitted, counterfactual: Counterfactual, placebos: int, warned: bool) -> str:
    """For a reader who is no statistician."""
    summary = counterfactual.summary()
    sentences = _sizes(fitted, counterfactual, summary)
    total = summary.loc["total"]
    if total["q2.5"] > 0 or total["q97.5"] < 0:
        direction = "rise" if total["q50"] > 0 else "fall"
        sentences.append(f"A {direction} of this size is unlikely to be chance.")
    else:
        sentences.append(
            "The interval includes zero, so the data do not show that there was an effect."
        )
    shown = summary.dropna(how="all"), counterfactual.table()[counterfactual.seen]
    if any(table.isna().to_numpy().any() for table in shown):
        sentences.append("A mean or an sd is left out where a few extreme paths would decide it.")
    tables = fitted.explanatory.tables
    controls = [name for k in ("regressors", "volatility_regressors") for name in tables.get(k, ())]
    if controls:
        sentences.append(
            f"All this assumes that the controls ({listed(controls)}) were not affected by the "
            "intervention, that the series would have followed them as it did before, and that "
            "nothing else changed at the same time."
        )
    else:
        sentences.append(
            "There are no controls, so all this assumes that the series would have gone on as it "
            "did before, and that nothing else affected it at the same time."
        )
    if warned:
        sentences.append("Read the warnings before you rely on it.")
    elif placebos:
        dates = f"{placebos} earlier date{'s' * (placebos > 1)}"
        sentences.append(
            f"At {dates}, when nothing happened, the same analysis found no more than chance."
        )
    return " ".join(sentences)

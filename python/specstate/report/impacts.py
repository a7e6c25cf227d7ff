"""The figure of an intervention: the series and its counterfactual, the effect, and its total."""

import pandas as pd
from matplotlib.figure import Figure

from specstate.predict.fitted import Fitted
from specstate.predict.residuals import residuals
from specstate.report.drawing import BLUE, GREY, Shown, banded, tidy, time_axis

_PAST_A_STEP = 4
_LEAST_PAST = 100  # rows


def impact_figure(fitted: Fitted, table: pd.DataFrame) -> Figure:
    figure = Shown(figsize=(8, 7))
    margins = {"left": 0.1, "right": 0.98, "top": 0.95, "bottom": 0.06, "hspace": 0.3}
    panels = list(map(tidy, figure.subplots(3, sharex=True, gridspec_kw=margins)))
    titles = {
        "counterfactual": "What happened, and what would have followed",
        "effect": "The effect at each date",
        "cumulative": "Its running total",
    }
    for axes, (name, title) in zip(panels, titles.items()):
        banded(axes, table, f"{name}_")
        axes.axvline(table.index[0], color=GREY, linestyle="--", linewidth=1)
        axes.set_title(f"{title}: median and 95% band", fontsize=10)
    for axes in panels[1:]:
        axes.axhline(0, color=GREY, linewidth=0.8)

    past = residuals(fitted).iloc[-max(_PAST_A_STEP * len(table), _LEAST_PAST) :]
    if fitted.record.run.settings.prices:
        past[["observed", "fitted"]] = fitted.in_own_units(past[["observed", "fitted"]])
    observed = pd.concat([past["observed"], table["observed"]])
    panels[0].plot(observed, color="black", linewidth=0.8, label="observed")
    panels[0].plot(past["fitted"], ":", color=BLUE, linewidth=1, label="forecast one step ahead")
    panels[0].legend(fontsize=8, frameon=False)
    panels[1].plot(past["residual"], ":", color=BLUE, linewidth=1)
    time_axis(panels[2], observed.index)
    return figure

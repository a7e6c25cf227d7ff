"""The fan chart: a series' last values, and its forecast."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from specstate.predict.fitted import Fitted
from specstate.predict.forecasts import forecast
from specstate.report.drawing import BLUE, GREY, tidy, time_axis
from specstate.report.glossary import step_word

_STEPS = 20
_MOST_STEPS = 400
_PAST_A_STEP = 4
_MOST_SERIES = 4
_ROW_INCHES = 2.4


def fan_chart(fitted: Fitted) -> Figure:
    """Far enough ahead to show a season, if there is a short one."""
    data = fitted.record.data
    periods = [*fitted.periods, fitted.model.process.period]
    steps = int(max(_STEPS, *(1.5 * x for x in periods if 1.5 * x <= _MOST_STEPS), 0))
    table = forecast(fitted, steps, {}, rough=True)
    past = data.iloc[-_PAST_A_STEP * steps :]
    if fitted.record.run.settings.log:
        past = np.exp(past)
    step = step_word(data.index)
    if not isinstance(table.index, pd.DatetimeIndex):
        past = past.set_axis(np.arange(1 - len(past), 1))
    names = data.columns[:_MOST_SERIES]
    height = _ROW_INCHES * len(names)
    figure = Figure(figsize=(7, height))
    margins = {"left": 0.08, "right": 0.98, "top": 1 - 0.3 / height, "bottom": 0.45 / height}
    grid = figure.subplots(len(names), squeeze=False, gridspec_kw=margins | {"hspace": 0.45})
    for axes, name in zip(map(tidy, grid.flat), names):
        ahead = table[name] if fitted.model.series > 1 else table
        axes.plot(past[name], color=GREY, linewidth=1)
        axes.fill_between(
            ahead.index, ahead["q2.5"], ahead["q97.5"], color=BLUE, alpha=0.25, linewidth=0
        )
        axes.plot(ahead["q50"], color=BLUE)
        time_axis(axes, ahead.index)
        named = "" if str(name).isdigit() else f"{name}: "
        title = f"{named}the last values, and the median and 95% band of the next {steps} {step}s"
        axes.set_title(
            title if named else title[0].upper() + title[1:], fontsize=10, parse_math=False
        )
    return figure

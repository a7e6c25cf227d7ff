"""The pictures that a page leads with: the state through time, or the data; and the residuals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.report.decomposition import is_decomposed
from specstate.report.drawing import BLUE, GREY, tidy
from specstate.report.overview import decomposition_figure, draw_data, draw_states, shows_states
from specstate.sampling.convergence import autocovariances

_LAGS = 24
_MOST_LAGS = 120


def _single(height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7, height))
    margins = {"left": 0.09, "right": 0.98, "top": 1 - 0.3 / height, "bottom": 0.45 / height}
    return figure, tidy(figure.subplots(gridspec_kw=margins))


def lead_figure(fitted: Fitted) -> Figure:
    """Of one series."""
    if is_decomposed(fitted):
        return decomposition_figure(fitted)
    figure, axes = _single(2.8)
    if fitted.model.measured or not shows_states(fitted):
        draw_data(axes, fitted, 0)
    if shows_states(fitted):
        draw_states(axes, fitted)
    return figure


def autocorrelation_figure(scores: Array, period: int) -> Figure:
    """Of one series' standardised residuals, far enough to show two of any short period."""
    figure, axes = _single(2.2)
    seen = np.isfinite(scores)
    lags = min(max(_LAGS, 2 * period * (2 * period <= _MOST_LAGS)), len(scores) // 2)
    covariances = autocovariances(np.where(seen, scores, np.nanmean(scores)))[: lags + 1]
    margin = 1.96 / np.sqrt(seen.sum())
    axes.axhspan(-margin, margin, color=GREY, alpha=0.25, linewidth=0)
    axes.vlines(
        np.arange(1, lags + 1), 0, covariances[1:] / covariances[0], color=BLUE, linewidth=3
    )
    axes.set_xlabel("lag", fontsize=8)
    axes.set_title("The residuals' autocorrelations, and the band of 95% by chance", fontsize=10)
    return figure

"""Drawing spectra, coherences and delays."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, GREY, RED
from specstate.spectral.bands import LEVELS, multitaper, predictive_band, quick_to_transform
from specstate.spectral.periodogram import periodogram


def frequency_grid(length: int, points: int = 150) -> Array:
    """Fourier frequencies spread evenly on a log scale."""
    return 2 * np.pi / length * np.unique(np.geomspace(1, (length - 1) // 2, points).astype(int))


def _cycles(nodes: Array) -> Array:
    return np.log10(nodes / (2 * np.pi))


def powers_of_ten(axes: Axes, both: bool) -> None:
    """Label logarithms on linear axes. Log axes would start Matplotlib's slow formula parser."""
    for axis in (axes.xaxis, axes.yaxis)[: 1 + both]:
        axis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axis.set_major_formatter(lambda value, _: f"{10**value:.3g}")
    axes.set_xlabel("cycles per observation", fontsize=8)


def band(axes: Axes, nodes: Array, quantiles: Array, log: bool, **style: Any) -> None:
    """A median in its 95% band. With a line style, the band is drawn as lines too."""
    x = _cycles(nodes)
    style = {"color": BLUE, "linewidth": 1, **style}
    low, middle, high = np.log10(quantiles) if log else quantiles
    axes.plot(x, middle, **style)
    if "linestyle" in style:
        style.update(label=None, linewidth=0.6)
        axes.plot(x, np.transpose([low, high]), **style)
    else:
        axes.fill_between(x, low, high, color=style["color"], alpha=0.3, linewidth=0)
    powers_of_ten(axes, log)


def ordinates(axes: Axes, z: Array) -> None:
    """Some of the periodogram's ordinates, spread evenly on the log scale."""
    every, _, power = periodogram(quick_to_transform(z))
    shown = np.unique(np.geomspace(1, len(every), 500).astype(int)) - 1
    heights = np.log10(np.maximum(power[shown], 1e-2 * np.quantile(power[shown], 0.1) + 1e-300))
    axes.plot(_cycles(every[shown]), heights, ".", color=GREY, markersize=2, label="periodogram")


def predictive_check(axes: Axes, z: Array, nodes: Array, power: Array) -> None:
    """The periodogram and a multitaper estimate, against draws (count, nodes) of f."""
    ordinates(axes, z)
    low, _, high = np.log10(predictive_band(power[::4]))
    axes.plot(_cycles(nodes), low, ":", color=BLUE, linewidth=1, label="95% predictive")
    axes.plot(_cycles(nodes), high, ":", color=BLUE, linewidth=1)
    fine = frequency_grid(len(z), 600)
    smooth = np.maximum(multitaper(z, fine), 10 ** (low.min() - 1))
    axes.plot(_cycles(fine), np.log10(smooth), color=RED, linewidth=0.7, label="multitaper")
    band(axes, nodes, np.quantile(power, LEVELS, axis=0), True, label="fit")

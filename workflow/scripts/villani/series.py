"""Figures 2 to 4, 17 and 18, which show the data, and Figures 15 and 16, which forecast them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, finding
from scripts.common.plots import legend, panels
from scripts.common.runs import Run
from scripts.common.series import origin
from scripts.villani import data as villani_data
from scripts.villani.forecasts import differencing, predict
from specstate.models.catalogue import find_model
from specstate.models.linear import LinearForm
from specstate.models.process import as_draws
from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, GOLD, RED, envelope

_HORIZON = 50
_BATCHES = 8


def _series(frame: pd.DataFrame, title: str, held_out: int = 0) -> Figure:
    figure, grid = panels(frame.shape[1], 1, 9, 1.4)
    for axes, (name, x) in zip(grid.flat, frame.items()):
        axes.plot(x.iloc[envelope(x.to_numpy())], color=BLUE, linewidth=0.4)
        axes.plot(x.iloc[len(x) - held_out :], color=RED, linewidth=0.4)
        axes.set_ylabel(name)
    figure.suptitle(title, fontsize=10)
    return figure


def _estimate(fit: Run) -> LinearForm:
    model = find_model(fit.diagnostics["model"], fit.data.shape[1])
    return model.process.form(as_draws(fit.summary()["mean"].to_dict()))


def _truncated(process: LinearForm, past: Array, order: int) -> Array:
    """Forecasts by the paper's (6.4): the differencing multiplied out, and cut at this order."""
    taps = differencing(process.d[0], np.exp(-process.rate[0]), order + 1)
    r = process.d.size
    whole = np.zeros((order + 1 + len(process.ar[0]), r, r))
    path = list(past[-order:])
    for lag, matrix in enumerate([np.eye(r), *-process.ar[0]]):
        whole[lag : lag + order + 1] += matrix * taps[:, None]
    for _ in range(_HORIZON):
        path.append(-np.einsum("lik,lk->i", whole[order:0:-1], path[-order:]))
    return np.array(path[order:])


def _convergence(process: LinearForm, past: pd.DataFrame, title: str) -> Figure:
    figure, (line,) = panels(1, past.shape[1], 3.4, 2.6)
    y = past.to_numpy()[-2000:]
    ahead = np.arange(1, _HORIZON + 1)
    cut = {order: _truncated(process, y, order) for order in (5, 10, 20, 40)}
    for i, (axes, whole) in enumerate(zip(line, predict(process, y, _HORIZON).T)):
        for order, means in cut.items():
            axes.plot(ahead, means[:, i], label=f"order {order}")
        axes.plot(ahead, whole, "k--", label="not cut")
        axes.set(title=past.columns[i], xlabel="hours ahead")
    figure.supxlabel(title, fontsize=10)
    return legend(figure)


def _squared_errors(process: LinearForm, y: Array, stride: int) -> Array:
    """By origin in the held-out hours, horizon and series."""
    origins = range(len(y) - villani_data.HELD_OUT, len(y) - _HORIZON, stride)
    misses = [y[t : t + _HORIZON] - predict(process, y[t - 2000 : t], _HORIZON) for t in origins]
    return np.square(misses)


def forecast_findings(
    joint: Array, apart: Array, names: pd.Index, doubt: str
) -> Iterator[Measurement]:
    """Neighbouring origins share their errors, so the standard error is from batches of them."""
    count = min(_BATCHES, len(joint))
    ours, theirs = (
        np.array([x.mean(axis=(0, 1)) for x in np.array_split(s, count)]) for s in (joint, apart)
    )
    ratios = ours.mean(axis=0) / theirs.mean(axis=0)
    errors = np.std(ours - ratios * theirs, axis=0, ddof=1) / theirs.mean(axis=0) / np.sqrt(count)
    for name, ratio, error in zip(names, np.sqrt(ratios), errors):
        yield finding("joint-forecasts", name, ratio, error / (2 * ratio), "substitute", doubt)


def main(job: Job) -> None:
    fits = job.fits()
    files = [path for path in job.inputs if path.is_file()]
    label = {
        name: f"{name} ({origin(job.settings[name])} data)"
        for name in ("water", "temperature", "pollution")
    }
    # The raw series and the held-out hours come from the substitutes' files, whatever was fitted.
    airports = "three US airports (substitute data)"
    london = "London (substitute data)"
    raw, adjusted = villani_data.temperature_parts(*files[:3])
    job.figure("figure-2", _series(fits["water"]["taylor"].data, label["water"]))
    job.figure("figure-3", _series(adjusted, airports, villani_data.HELD_OUT))
    job.figure("figure-4", _series(fits["pollution"]["taylor"].data, label["pollution"]))
    job.figure("figure-17", _series(raw, airports))
    job.figure("figure-18", _series(villani_data.pollution_parts(files[3])[0], london))

    joint, apart = (
        _estimate(fits[name]["taylor"]) for name in ("temperature", "temperature-apart")
    )
    past = fits["temperature"]["taylor"].data
    job.figure("figure-15", _convergence(joint, past - past.mean(), label["temperature"]))
    figure, (line,) = panels(1, 3, 3.4, 2.6)
    squares = []
    for process, name, colour in ((joint, "VARTFIMA", BLUE), (apart, "an ARTFIMA each", GOLD)):
        squares.append(_squared_errors(process, adjusted.to_numpy(), job.params["stride"]))
        errors = np.sqrt(squares[-1].mean(axis=0))
        for axes, column, path in zip(line, adjusted, errors.T):
            axes.plot(np.arange(1, _HORIZON + 1), path, color=colour, label=name)
            axes.set(title=column, xlabel="hours ahead", ylabel="RMSE, degrees C")
    figure.supxlabel(airports, fontsize=10)
    used = {name: fits[name]["taylor"] for name in ("temperature", "temperature-apart")}
    job.figure("figure-16", legend(figure), used)
    doubt = max(fit.doubt for fit in used.values())
    job.measured(forecast_findings(squares[0], squares[1], adjusted.columns, doubt))


run(main, globals())

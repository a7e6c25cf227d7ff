"""Figures 1 to 4, 9 and S1: optimal working parameters, rates, and the mixtures."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats
from scipy.signal import lfilter

from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.tan import rates
from specstate.methods.em.working import level_scheme, scale_scheme
from specstate.models.catalogue import find_model
from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, RED

_GAMMAS = (0.1, 1, 10)
_PHI = np.linspace(-0.95, 0.95, 39)
_NOISE = 0.1


def _by_gamma(label: str) -> tuple[Figure, list]:
    figure, (line,) = panels(1, 3, 3.2, 2.6)
    for axes, gamma in zip(line, _GAMMAS):
        axes.set(title=f"gamma = {gamma}", xlabel="phi")
    line[0].set_ylabel(label)
    return figure, list(zip(line, _GAMMAS))


def _level_weights() -> Figure:
    figure, pairs = _by_gamma("optimal w")
    for axes, gamma in pairs:
        w = [1 - level_scheme(phi, float(gamma), np.ones(10)) for phi in _PHI]
        axes.plot(_PHI, w, color=BLUE, linewidth=0.8)[0].set_label("entries")
        bounds = np.transpose(rates.level_weight_bounds(_PHI, gamma))
        axes.plot(_PHI, bounds, "--", color=RED)[0].set_label("bounds of Corollary 1")
    return legend(figure)


def _scale_weights() -> Figure:
    figure, pairs = _by_gamma("optimal a")
    for axes, gamma in pairs:
        for n in (10, 50, 200):
            a = [scale_scheme(phi, float(gamma), np.ones(n), np.zeros(n))[0] for phi in _PHI]
            axes.plot(_PHI, a, label=f"n = {n}")
        axes.plot(_PHI, rates.limiting_scale_weight(_PHI, gamma), "k--", label="Theorem 4")
    return legend(figure)


def _first_weights(
    phi: float, variance: float, n: int, count: int, rng: np.random.Generator
) -> Array:
    """The first entry of the w that is optimal for the scale, where mu = 1."""
    shocks, noise = rng.standard_normal((2, count, n))
    shocks[:, 0] /= np.sqrt(1 - phi**2)
    series = lfilter([np.sqrt(variance)], [1, -phi], shocks) + np.sqrt(_NOISE) * noise
    precisions = np.full(n, 1 / _NOISE)
    return 1 - np.array([scale_scheme(phi, variance, precisions, y)[1][0] for y in series])


def _scale_shifts(count: int, rng: np.random.Generator) -> Figure:
    figure, pairs = _by_gamma("first entry of w")
    for axes, gamma in pairs:
        for i, n in enumerate((50, 200, 1000)):
            w = np.array([_first_weights(phi, gamma * _NOISE, n, count, rng) for phi in _PHI])
            axes.plot(_PHI, w.mean(axis=1), color=f"C{i}", label=f"n = {n}")
            axes.plot(
                _PHI, np.quantile(w, [0.05, 0.95], axis=1).T, "--", color=f"C{i}", linewidth=1
            )
    return legend(figure)


def _rates() -> Figure:
    figure, ((axes,),) = panels(1, 1, 8, 3)
    phi = np.linspace(-0.99, 0.99, 199)
    for gamma in (0.01, *_GAMMAS):
        axes.plot(phi, rates.limiting_scale_rate(phi, gamma), label=f"gamma = {gamma}")
    axes.set(xlabel="phi", ylabel="rate of convergence")
    return legend(figure, 4)


def _level_rates() -> Figure:
    figure, (line,) = panels(1, 2, 4.4, 2.8)
    lengths = np.unique(np.geomspace(3, 1000, 40).astype(int))
    for axes, phi in zip(line, (-0.9, 0.9)):
        for gamma in _GAMMAS:
            weights = [np.full(n, rates.common_level_weight(phi, gamma, n)) for n in lengths]
            problems = [rates.LevelProblem(phi, float(gamma), np.ones(len(w)), w) for w in weights]
            axes.plot(lengths, [x.rate() for x in problems], label=f"gamma = {gamma}")
        axes.set(title=f"phi = {phi}", xlabel="n", xscale="log", ylabel="rate of convergence")
    return legend(figure)


def _mixtures() -> Figure:
    figure, (line,) = panels(1, 2, 4.4, 2.8)
    for axes, name, title in zip(line, ("sv", "scd"), ("chi-square", "exponential")):
        model = find_model(name)
        mixture = model.law.mixture
        assert mixture is not None
        e = np.linspace(-5 / mixture.power, 4, 400)
        exact = stats.loggamma(mixture.power, -np.log(mixture.power))
        gaussian = stats.norm(model.law.log_noise_mean, np.sqrt(model.law.noise_variance))
        axes.plot(e, exact.pdf(e), "k", label="exact")
        axes.plot(e, gaussian.pdf(e), ":", color=BLUE, label="Gaussian")
        axes.plot(e, np.exp(mixture.log_density(e)), "--", color=RED, label="mixture")
        axes.set_title(f"log {title}")
    return legend(figure)


def main(job: Job) -> None:
    shifts = _scale_shifts(job.settings["series"], np.random.default_rng(job.settings["seed"]))
    figures = _level_weights(), _scale_weights(), shifts, _rates(), _mixtures(), _level_rates()
    for path, figure in zip(job.outputs, figures):
        job.figure(path.stem, figure)


run(main, globals())

"""The default posterior on hard series, beside one from dense algebra or Durbin-Levinson.

The reference weights quasi-random points by that likelihood. The points follow a widened fit to
our draws, with a share on the prior, so that what we had missed would show in the weights.
`pytest -m slow -s` runs the long cases and prints their errors.
"""

import numpy as np
import pytest
from scipy import stats

import specstate
from specstate.numerics.threads import serial_blas
from specstate.sampling.mixtures import fit_mixture, student
from specstate.sampling.weights import normalise
from support import dense
from support.helpers import VARMA, model_and_prior

SHARP = {"ar[1]": 2 * 0.999 * np.cos(0.5), "ar[2]": -(0.999**2)}
AR4 = {"ar[1]": 2.7607, "ar[2]": -3.8106, "ar[3]": 2.6535, "ar[4]": -0.9238}
PERSISTENT = VARMA | {"ar[1,1,1]": 0.995, "ar[1,1,2]": 0.0, "ar[1,2,2]": 0.9}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


CASES = [
    ("arma(1,0)", {"ar[1]": 0.999}, 50),
    ("arma(2,0)", SHARP, 200),
    ("arma(1,1)", {"ar[1]": 0.9, "ma[1]": -0.85}, 100),
    ("arfima(0,0)", {"d": -0.45}, 300),
    ("arfima(0,0)", {"d": 0.49}, 1000),
    slow("arma(1,0)", {"ar[1]": 0.999}, 2000),
    slow("arma(1,0)", {"ar[1]": -0.999}, 50_000),
    slow("arma(0,1)", {"ma[1]": -0.999}, 1500),
    slow("arma(0,1)", {"ma[1]": 0.999}, 20_000),
    slow("arma(2,0)", {"ar[1]": 1.9, "ar[2]": -0.91}, 1000),
    slow("arma(2,0)", SHARP, 50),
    slow("arma(2,0)", SHARP, 20_000),
    slow("arma(4,0)", AR4, 20_000),
    slow("arma(1,1)", {"ar[1]": 0.99, "ma[1]": -0.97}, 2000),
    slow("arma(1,1)", {"ar[1]": 0.5, "ma[1]": -0.48}, 3000),
    slow("arfima(0,0)", {"d": 0.45}, 50),
    slow("arfima(0,0)", {"d": -0.45}, 50_000),
    slow("arfima(0,0)", {"d": 0.45}, 50_000),
    slow("arfima(1,0)", {"ar[1]": 0.9, "d": 0.4}, 2000),
    slow("artfima(0,0)", {"d": 2.5, "lambda": 0.05}, 50),
    slow("artfima(0,0)", {"d": 2.5, "lambda": 0.01}, 20_000),
    slow("artfima(0,0)", {"d": 1.6, "lambda": 0.01}, 500),
    slow("artfima(0,0)", {"d": 0.8, "lambda": 0.001}, 2000),
    slow("artfima(1,1)", {"ar[1]": 0.5, "ma[1]": 0.4, "d": 1.2, "lambda": 0.03}, 10_000),
    slow("varma(1,0)", PERSISTENT, 60),
    slow("varma(1,0)", PERSISTENT, 400),
    slow("vartfima(0,0)", {"d[1]": 0.4, "d[2]": 1.5, "lambda": 0.05, "rho[2,1]": 0.7}, 400),
]


def coordinates(model, draws):
    """Of a fit's draws. For a vector model they are found by inverting its maps."""
    if model.series == 1:
        return model.unconstrain({"mu": 0 * draws["sigma"]} | draws)[:, 1:]
    rho = draws["rho[2,1]"]
    scales = draws["sigma[1]"], draws["sigma[2]"] * np.sqrt(1 - rho**2)
    tail = np.column_stack([*np.log(scales), rho / np.sqrt(1 - rho**2)])
    if "lambda" in draws:
        return np.column_stack([draws["d[1]"], draws["d[2]"], np.log(draws["lambda"]), tail])
    root = model.family.cholesky(np.pad(tail, ((0, 0), (4, 0))))
    lag = np.column_stack([draws[name] for name in model.dynamics[:4]]).reshape(-1, 2, 2)
    lag = np.linalg.solve(root, lag @ root)
    variance = np.linalg.solve(
        np.eye(4) - np.einsum("nij,nkl->nikjl", lag, lag).reshape(-1, 4, 4), np.eye(2).ravel()
    )
    spread = np.linalg.cholesky(variance.reshape(-1, 2, 2))
    return np.column_stack([(lag @ spread).reshape(-1, 4), tail])


def points(proposal, count):
    """Scrambled Sobol points of each component, in proportion to its share."""
    dim, parts = proposal.centres.shape[1], []
    cube = stats.qmc.Sobol(dim + 2, seed=1).random(count)
    labels = np.searchsorted(np.cumsum(proposal.shares), cube[:, -1])
    widths = np.sqrt(proposal.degrees / stats.chi2.ppf(cube[:, -2], proposal.degrees))
    for k, z in zip(labels, stats.norm.ppf(cube[:, :dim]) * widths[:, None]):
        parts.append(proposal.centres[k] + proposal.roots[k] @ z)
    return np.array(parts)


def reference(model, prior, y, theta):
    """Points and their weights."""
    dim = theta.shape[1]

    def log_density(x):
        params = model.constrain(np.append(np.zeros(model.series), x))
        try:
            return dense.restricted(model, {k: float(v) for k, v in params.items()}, y - y.mean(0))
        except (np.linalg.LinAlgError, ValueError):
            return -np.inf

    if len(y) > 10_000 and model.family.q != model.family.dim - 1:  # near Gaussian, and costly
        nodes, weights = np.polynomial.hermite_e.hermegauss(5 if dim < 4 else 3)
        index = np.indices((len(nodes),) * dim).reshape(dim, -1).T
        x = theta.mean(axis=0) + nodes[index] @ np.linalg.cholesky(np.cov(theta.T)).T
        base = np.sum(np.log(weights[index]) + nodes[index] ** 2 / 2, axis=1)
    else:
        even, (mean, variance) = np.full(len(theta), 1 / len(theta)), prior.moments()
        proposal = fit_mixture(theta, even, 4, np.random.default_rng(1))
        proposal = proposal.blend(proposal.widened(2), 0.25)
        proposal = proposal.blend(student(mean, np.diag(np.sqrt(variance))), 0.03)
        count = 256 if len(y) > 10_000 else 1024 if dim == 2 else 4096
        x = points(proposal, count * (4 if y.size <= 50 else 1))  # so few values leave long tails
        base = -proposal.log_density(x)
    with np.errstate(all="ignore"), serial_blas():
        return x, normalise(base + prior.log_density(x) + [log_density(row) for row in x])


@pytest.mark.parametrize(("name", "params", "n"), CASES)
def test_means_and_sds(name, params, n):
    scales = {"sigma[1]": 1, "sigma[2]": 2} if name.startswith("v") else {"sigma": 1}
    y = specstate.simulate(name, n, scales | params)
    fit = specstate.fit(y, name)
    model, prior = model_and_prior(name, y)
    theta = coordinates(model, {k: x.ravel() for k, x in fit._record.draws.items()})
    x, weights = reference(model, prior.select(model.dynamics), y, theta)
    x, weights = x[weights > 0], weights[weights > 0]
    natural = model.constrain(np.pad(x, ((0, 0), (model.series, 0))))
    summary, errors = fit.summary(), {}
    for key, row in summary.iterrows():
        mean = weights @ natural[key]
        sd = np.sqrt(weights @ (natural[key] - mean) ** 2)
        errors[key] = abs(row["mean"] - mean) / sd, abs(row["sd"] / sd - 1)
    worst = np.max(list(errors.values()), axis=0)
    print(f"\n{name} {n}: means {worst[0]:.3f}, sds {worst[1]:.3f}", end=" ")
    print(f"certificate {fit.diagnostics['certified_error']:.3f}")
    assert worst[0] < 0.1 and worst[1] < 0.1, errors
    assert summary["ess_bulk"].min() > 1000 and fit.diagnostics["certified_error"] < 0.1

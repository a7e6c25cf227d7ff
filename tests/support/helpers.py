"""Small constructions that several test files share."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_less
from scipy.linalg import toeplitz

from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures"
ARFIMA = {"ar[1]": 0.3, "ma[1]": 0.7, "d": 0.25, "sigma": 1, "nu": 4}
LGSS = {"mu": 3, "phi": 0.9, "sigma": 0.7, "sigma_noise": 0.5}
SV = {"mu": -1, "phi": 0.95, "sigma": 0.3}
MSV = {"phi[1]": 0.97, "phi[2]": 0.9, "sigma[1]": 0.25, "sigma[2]": 0.4, "rho[2,1]": 0.6}
VARMA = {
    "ar[1,1,1]": 0.7,
    "ar[1,1,2]": 0.2,
    "ar[1,2,1]": -0.1,
    "ar[1,2,2]": 0.5,
    "sigma[1]": 1,
    "sigma[2]": 2,
    "rho[2,1]": 0.5,
}


def real_data(name):
    path = Path(os.environ.get("SPECSTATE_DATA_DIR", "data"), name)
    if not path.is_file():
        pytest.skip(f"SPECSTATE_DATA_DIR does not hold {name}")
    return path


def model_and_prior(name, y, spec="default"):
    model = find_model(name, y.size // len(y))
    return model, make_prior(model, prior_settings(model, spec, model.linearise(y)))


def ar1_covariance(phi, sigma, n):
    return toeplitz(phi ** np.arange(n)) * sigma**2 / (1 - phi**2)


def assert_same_posterior(ours, theirs, means=0.25, sds=0.2):
    """Means within a share of the standard deviation, and standard deviations within a share."""
    theirs = theirs.loc[ours.index]
    assert_array_less(abs(ours["mean"] - theirs["mean"]) / theirs["sd"], means)
    assert_array_less(abs(ours["sd"] / theirs["sd"] - 1), sds)


def spy(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(args) or function(*args))
    return calls

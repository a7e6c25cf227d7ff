"""Tridiagonal recursions, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from specstate.gaussian import tridiagonal as tri
from support.helpers import ar1_covariance


@pytest.mark.parametrize("n", [2, 3, 400])
@pytest.mark.parametrize("even", [False, True])
def test_recursions_equal_dense_algebra(n, even):
    rng = np.random.default_rng(n)
    diagonal, off = rng.uniform(200, 300, n), rng.uniform(-100, 100, n)
    if even:  # long runs of equal rows, where the factorisation skips its divisions
        diagonal[n // 10 : n // 2], diagonal[n // 2 + 1 :], off[:] = 250, 220, 70
    P = np.diag(diagonal) + np.diag(off[:-1], 1) + np.diag(off[:-1], -1)
    inverse, b, (S, variances, covariances) = np.linalg.inv(P), rng.normal(size=n), np.empty((3, n))
    tri.factor(diagonal, off, S)
    assert_allclose(tri.log_determinant(S), np.linalg.slogdet(P)[1])
    tri.inverse_band(S, off, variances, covariances)
    assert_allclose(variances, np.diag(inverse))
    assert_allclose(covariances[:-1], np.diag(inverse, 1))
    solution, draws = b.copy(), np.tile(b, (n, 1))
    tri.solve(S, off, solution)
    assert_allclose(solution, inverse @ b)
    for normals, x in zip(np.eye(n), draws):
        tri.draw(S, off, normals, x)
    assert_allclose((draws - solution).T @ (draws - solution), inverse, atol=1e-15)


def test_the_autoregression_and_its_smoother():
    x, y, noise = np.random.default_rng(1).uniform(0.5, 2, (3, 30))
    covariance = ar1_covariance(0.8, 0.5, 30)
    assert_allclose(tri.lambda_form(x, y, 0.8) / 0.25, x @ np.linalg.solve(covariance, y))
    gain = covariance @ np.linalg.inv(covariance + np.diag(noise))
    assert_allclose(tri.smooth(y, 1 / noise, 0.8, 0.25), (gain @ y, np.diag(gain) * noise))

"""Code that is generated from a log density, against SciPy and automatic differentiation."""

import jax
import jax.numpy as jnp
import jax.scipy.special as jsp
import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from specstate.models.catalogue import NAMED
from specstate.models.path_density import PathDensity, SeriesDensity
from specstate.models.terms import observe
from specstate.numerics.lanes.doubles import WIDTH, load, splat, store
from support.grids import log_density

jax.config.update("jax_enable_x64", True)
X = np.linspace(-2.3, 3.1, WIDTH)
FORMULAS = {
    "exponentials": lambda m, s, y, x, a: (
        -a * x - (y / m.exp(x)) ** a + m.expm1(-x) * m.cosh(x / 3)
    ),
    "logarithms": lambda m, s, y, x, a: m.log1p((y - x) ** 2 / a) - m.logaddexp(x, a * y) / (3 + x),
    "gammas": lambda m, s, y, x, a: s.gammaln(y + a * m.exp(x)) - s.gammaln(a * s.expit(x)),
    "normal": lambda m, s, y, x, a: s.log_ndtr(a * (x - y)) + s.erf(x) * m.tanh(x),
    "waves": lambda m, s, y, x, a: a * m.cos(y - x) + m.sin(x) ** 3 * m.sqrt(1 + x**2),
    "branches": lambda m, s, y, x, a: m.where(
        (x > 0) & (y != 0), abs(x - 2) ** 3, m.maximum(x, -a)
    ),
}


def generated(density, y, params):
    """The log density at X, and its first five derivatives."""
    number = density.code.number

    @numba.njit
    def run(y, x, known, shapes, out):
        terms = observe(number, True, splat(y), load(x, 0, 0), known, 0, shapes)
        for k in range(6):
            store(out, k, 0, terms[k])

    series = SeriesDensity(density, np.array([y]))
    params = {name: np.full(WIDTH, x) for name, x in params.items()}
    out = np.empty((6, WIDTH))
    run(y, X[None], series.known, series.shapes(params, WIDTH), out)
    out[0] += series.constants(params, WIDTH)
    return out


@pytest.mark.parametrize("name", FORMULAS)
def test_five_derivatives_equal_those_of_jax(name):
    formula = FORMULAS[name]
    ours = generated(
        PathDensity(lambda y, x, a: formula(np, special, y, x, a), ["a"]), 1.7, {"a": 1.4}
    )

    def function(x):
        return formula(jnp, jsp, 1.7, x, 1.4)

    for terms in ours:
        assert_allclose(terms, function(X), rtol=1e-7, atol=1e-7)
        function = lambda x, lower=function: jax.jvp(lower, [x], [np.ones(WIDTH)])[1]  # noqa: E731


@pytest.mark.parametrize(
    ("kind", "params"),
    [
        ("lgss", {"sigma_noise": np.sqrt(3)}),
        ("sv", {}),
        ("sv-t", {"nu": 5}),
        ("scd", {}),
        ("poisson", {}),
        ("negbin", {"dispersion": 3}),
    ],
)
def test_our_own_laws_equal_scipy(kind, params):
    assert_allclose(generated(NAMED[kind].law.density, 2.0, params)[0], log_density(kind, 2, X))

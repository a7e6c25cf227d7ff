"""The Whittle sum of a diagonal VAR(1) plus noise, with its gradient and Hessian.

With D = diag(1 - phi_i z) and a_i = |D_ii|^2, the matrix M = D f D^H = Sigma + n diag(a) is real.
So a term is u (sum log a_i - log |M|) - tr(K R), with K = M^-1 and R = Re(D W D^H), and no complex
number is needed. Derivatives are gathered in phi and the entries of Sigma, from G = K R K and
Q_i = K v_i, where e_i v_i' + v_i e_i' is the derivative of R in phi_i.
"""

from functools import cache
from typing import Any

import numpy as np

from specstate.models.families import Multivariate
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Bank, Lanes, bank, load, splat, store
from specstate.numerics.lanes.elementary import clear, exp, log, log_product, multiply, tanh
from specstate.spectral.kernels.common import (
    COS,
    ORDINATE,
    SIN,
    WEIGHT,
    mirror,
    node,
    write_derivatives,
)


def make_table(family: Multivariate, nodes: Array, weights: Array, ordinates: Array) -> Array:
    """The kernel's table. The ordinates fill two r x r blocks of rows: Re W, then Re(z W)."""
    flat = ordinates.reshape(len(nodes), -1).T
    table = np.empty((ORDINATE + 2 * len(flat), len(nodes)))
    table[COS], table[SIN], table[WEIGHT] = np.cos(nodes), np.sin(nodes), weights
    table[ORDINATE : ORDINATE + len(flat)] = flat.real
    table[ORDINATE + len(flat) :] = table[COS] * flat.real + table[SIN] * flat.imag
    return table


@inlined
def _place(i: int, k: int, r: int) -> int:
    """Where entry (i, k), i >= k, of Sigma or of its factor stands among the parameters."""
    return r + i if i == k else 2 * r + i * (i - 1) // 2 + k


@inlined
def _invert(K: Bank, r: int) -> Lanes:
    """Invert a positive definite matrix in place, and return the inverse's determinant."""
    if r == 2:
        scale = 1.0 / (K[0] * K[3] - K[1] * K[1])
        K[0], K[3] = K[3] * scale, K[0] * scale
        K[1] = K[2] = -K[1] * scale
        return scale
    determinant = splat(1.0)
    for i in range(r):
        pivot = 1.0 / K[i * r + i]
        determinant *= pivot
        K[i * r + i] = splat(1.0)
        for k in range(r):
            K[i * r + k] *= pivot
        for m in range(r):
            if m != i:
                factor, K[m * r + i] = K[m * r + i], splat(0.0)
                for k in range(r):
                    K[m * r + k] -= factor * K[i * r + k]
    return determinant


@inlined
def _times_transpose(x: Bank, y: Bank, r: int, out: Bank) -> None:
    for i in range(r):
        for k in range(r):
            total = x[i * r] * y[k * r]
            for m in range(1, r):
                total += x[i * r + m] * y[k * r + m]
            out[i * r + k] = total


@inlined
def _pair(K: Bank, H: Bank, a: int, b: int, c: int, d: int, r: int) -> Lanes:
    """The second derivative of a term in entries (a, b) and (c, d) of M; H is u K / 2 - G."""
    total = H[a * r + c] * K[b * r + d] + K[a * r + c] * H[b * r + d]
    total += H[a * r + d] * K[b * r + c] + K[a * r + d] * H[b * r + c]
    return total * ((1.0 if a == b else 2.0) * (0.5 if c == d else 1.0))


@inlined
def _to_factor(x: Bank, at: int, stride: int, L: Bank, r: int, scratch: Bank) -> None:
    """Turn a gradient in Sigma, stored at x[at + stride * place], into one in L."""
    for i in range(r):
        for k in range(i + 1):
            total = splat(0.0)
            for m in range(k, r):
                entry = x[at + stride * _place(max(i, m), min(i, m), r)]
                total += (2.0 if m == i else 1.0) * entry * L[m * r + k]
            scratch[i * r + k] = total
    for i in range(r):
        for k in range(i + 1):
            x[at + stride * _place(i, k, r)] = scratch[i * r + k]


@inlined
def _pull_back(grad: Bank, hess: Bank, L: Bank, r: int, dim: int, scratch: Bank) -> None:
    """Turn derivatives in Sigma into derivatives in L, in place."""
    for a in range(dim):
        _to_factor(hess, a * dim, 1, L, r, scratch)
    for a in range(dim):
        _to_factor(hess, a, dim, L, r, scratch)
    for k in range(r):
        for i in range(k, r):
            for m in range(k, r):
                entry = grad[_place(max(i, m), min(i, m), r)]
                hess[_place(i, k, r) * dim + _place(m, k, r)] += (2.0 if m == i else 1.0) * entry
    _to_factor(grad, 0, 1, L, r, scratch)


@cache
def make_kernel(family: Multivariate, derivatives: bool) -> Any:
    """The kernel for one number of series."""
    r, dim, noise = family.series, family.dim, family.noise_variance
    square, entries = r * r, dim * dim

    def kernel(
        theta: Array,
        table: Array,
        starts: Array,
        size: int,
        across: bool,
        plain: bool,
        out: Array,
        orders: Array,
    ) -> None:
        phi, a, da = bank(r), bank(r), bank(r)
        L, Sigma, scratch = bank(square), bank(square), bank(square)
        W, V, R, K = bank(square), bank(square), bank(square), bank(square)
        KR, G, H, Q = bank(square), bank(square), bank(square), bank(square)
        slope, curve, grad, hess = bank(dim), bank(dim), bank(dim), bank(entries)
        total_grad, total_hess = bank(dim), bank(entries)

        for place in range(0, out.shape[1], WIDTH):
            start, column = starts[place // theta.shape[1]], place % theta.shape[1]
            clear(L, square)
            for i in range(r):
                phi[i] = tanh(load(theta, i, column))
                slope[i] = 1.0 - phi[i] * phi[i]
                curve[i] = -2.0 * phi[i] * slope[i]
                L[i * r + i] = slope[r + i] = curve[r + i] = exp(load(theta, r + i, column))
                for k in range(i):
                    at = _place(i, k, r)
                    L[i * r + k] = load(theta, at, column)
                    slope[at], curve[at] = splat(1.0), splat(0.0)
            _times_transpose(L, L, r, Sigma)

            value, product, exponent = splat(0.0), splat(1.0), splat(0.0)
            clear(grad, dim)
            clear(hess, entries)
            for j in range(start, start + size, WIDTH if across else 1):
                cos, sin = node(table, COS, j, across), node(table, SIN, j, across)
                u, moduli = node(table, WEIGHT, j, across), splat(1.0)
                for i in range(r):
                    for k in range(r):
                        W[i * r + k] = node(table, ORDINATE + i * r + k, j, across)
                        turned = node(table, ORDINATE + square + i * r + k, j, across)
                        V[i * r + k] = phi[k] * W[i * r + k] - turned
                        R[k * r + i] = W[i * r + k] - phi[i] * turned
                        K[i * r + k] = Sigma[i * r + k]
                for i in range(r):
                    for k in range(i):
                        R[i * r + k] = R[k * r + i] = R[i * r + k] + phi[i] * V[i * r + k]
                    da[i] = 2.0 * (phi[i] - cos)
                    a[i] = (phi[i] - cos) * (phi[i] - cos) + sin * sin
                    R[i * r + i] = a[i] * W[i * r + i]
                    K[i * r + i] += noise * a[i]
                    moduli *= a[i]
                determinant = moduli * _invert(K, r)
                _times_transpose(K, R, r, KR)
                for i in range(r):
                    value -= KR[i * r + i]
                if plain:
                    product, exponent = multiply(product, exponent, determinant)
                else:
                    value += u * log(determinant)
                if not derivatives:
                    continue

                _times_transpose(KR, K, r, G)
                _times_transpose(V, K, r, Q)
                mirror(G, r)
                for i in range(square):
                    H[i] = 0.5 * u * K[i] - G[i]
                for i in range(r):
                    over_a, pull = 1.0 / a[i], noise * da[i]
                    in_diagonal = G[i * r + i] - u * K[i * r + i]
                    grad[i] += pull * in_diagonal - 2.0 * Q[i * r + i] + u * da[i] * over_a
                    curvature = u * over_a * (2.0 - da[i] * da[i] * over_a)
                    hess[i * dim + i] += 2.0 * noise * in_diagonal + curvature
                    for k in range(i + 1):
                        other, K_ik = noise * da[k], K[i * r + k]
                        mixed = pull * Q[k * r + i] + other * Q[i * r + k] - W[i * r + k]
                        hess[i * dim + k] += 2.0 * K_ik * (mixed + pull * other * H[i * r + k])
                for i in range(r):
                    for k in range(i + 1):
                        at, count = _place(i, k, r), 1.0 if i == k else 2.0
                        grad[at] += count * (G[i * r + k] - u * K[i * r + k])
                        for m in range(r):
                            mixed = K[k * r + m] * Q[m * r + i] + K[i * r + m] * Q[m * r + k]
                            in_M = noise * da[m] * _pair(K, H, i, k, m, m, r)
                            hess[at * dim + m] += count * mixed + in_M
                for i in range(r):
                    for k in range(i + 1):
                        for m in range(r):
                            for n in range(m + 1):
                                at, to = _place(i, k, r), _place(m, n, r)
                                if to <= at:
                                    hess[at * dim + to] += _pair(K, H, i, k, m, n, r)

            store(out, 0, place, value + log_product(product, exponent))
            if derivatives:
                for i in range(dim):
                    total_grad[i] = grad[i]
                for i in range(entries):
                    total_hess[i] = hess[i]
                mirror(total_hess, dim)
                _pull_back(total_grad, total_hess, L, r, dim, scratch)
                write_derivatives(total_grad, total_hess, slope, curve, dim, out, place)

    return compiled(kernel, pointer=not derivatives)

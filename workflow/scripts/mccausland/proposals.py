"""The published approximations for `sv`, drawn many at a time.

Table 3 takes 7.5e11 states. The library's passes serve any law and give each lane a problem of its
own; with one law and one problem, in single precision, a state costs a sixth as much.
"""

import math

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

import specstate
from scripts.common.single import WIDTH as SINGLES
from scripts.common.single import choose, exp, get, put
from scripts.mccausland import passes
from scripts.mccausland.passes import GAUSSIAN_ORDER, SECOND
from scripts.mccausland.smoother import Smoother
from specstate.models.laws.normal_returns import NORMAL_RETURNS
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.doubles import WIDTH, store
from specstate.numerics.lanes.random import fill_normal, new_stream, uniform

VARIATIONS = (0.25, 0.75, 2.5)
BLOCK = 80  # proposals at a time; it divides the published batch, and their paths stay in the cache
_NEXT, _CENTRE, _GROWTH, _SKEW, _STEP, _SUM, _PRODUCT = range(0, 7 * BLOCK, BLOCK)
_LEVEL = -9
_FACTORS = 256  # of the skew's product, which is then moved to the sum before it can overflow


@compiled
def _renew(stream: Array, normals: Array, uniforms: Array) -> None:
    room = np.empty((2, BLOCK))
    for t in range(len(normals)):
        fill_normal(stream, room[:1])
        for i in range(0, BLOCK, WIDTH):
            store(room, 1, i, uniform(stream))
        for i in range(BLOCK):
            normals[t, i] = room[0, i]
            uniforms[t, i] = room[1, i]


class Noise:
    """The random numbers of a block of proposals. Approximations may share them."""

    def __init__(self, n: int) -> None:
        self.normals = np.empty((n, BLOCK), np.float32)
        self.uniforms = np.empty((n, BLOCK), np.float32)

    def renew(self, rng: np.random.Generator) -> None:
        _renew(new_stream(rng), self.normals, self.uniforms)


class Approximations:
    """All three, at the true parameters of a fresh series."""

    def __init__(self, phi: float, variation: float, n: int, seed: int) -> None:
        variance = (1 - phi**2) * np.log1p(variation)
        params = {"mu": _LEVEL, "phi": phi, "sigma": np.sqrt(variance)}
        y = specstate.simulate("sv", n, params, seed)
        theta = np.tile([_LEVEL, np.arctanh(phi), np.log(variance)], (WIDTH, 1))
        self.smoother = Smoother(NORMAL_RETURNS, y, GAUSSIAN_ORDER, defence=0)
        self.smoother.centre_at(theta, np.full(n, _LEVEL))
        self.mode = self.smoother.work[passes.MODE, :, 0].copy()
        self._at_mode = self.smoother.evaluate(self.smoother.work[passes.MODE])[0]
        self._table = _tabulate(self.smoother.work[..., 0], y, phi, variance)

    def draw(self, order: int, noise: Noise, paths: Array) -> Array:
        """Fill `paths` with draws less the mode, and return log f(path, y) - log g(path)."""
        log_weights = np.full(BLOCK, self._at_mode)
        room = np.zeros(_PRODUCT + BLOCK, np.float32)
        _draw(self._table, order, (noise.normals, noise.uniforms), paths, room, log_weights)
        return log_weights


def _tabulate(work: Array, y: Array, phi: float, variance: float) -> Array:
    """A row a time, in the order in which `_draw` unpacks it."""
    mode = work[passes.MODE]
    diagonal = np.full(len(y), (1 + phi**2) / variance)
    diagonal[[0, -1]] = 1 / variance
    off = np.append(np.full(len(y) - 1, -phi / variance), 0)
    before = np.roll(off, 1)
    h = 0.5 * y**2 * np.exp(-_LEVEL - mode)
    slope = h - 0.5 - diagonal * mode - off * np.roll(mode, -1) - before * np.roll(mode, 1)
    S, A2, A3, S1, S2 = work[[passes.SIGMA, passes.A2, passes.A3, passes.S1, passes.S2]]
    carried = before * np.roll(work[[passes.A, passes.B, passes.C, passes.A2, passes.A3]], 1, 1)
    columns = [-S * off, A2 / 2, A3 / 6, S1, S2 / 2, S, h, *carried, slope, diagonal / 2, off]
    return np.column_stack(columns).astype(np.float32)


@compiled(allocates=False)
def _draw(
    table: Array, order: int, noise: tuple[Array, Array], paths: Array, w: Array, total: Array
) -> None:
    """Add to `total` the log weights less that of the mode. `w` is room, and begins at zero.

    Short loops let several vectors be under way at once.
    """
    normals, uniforms = noise
    w[_PRODUCT:] = 1
    for t in range(len(table) - 1, -1, -1):
        d1, d2, d3, g1, g2, S, h, A, B, C, A2, A3, slope, bend, off = to_fixed_tuple(table[t], 15)
        if order == GAUSSIAN_ORDER:
            d2 = d3 = g1 = g2 = np.float32(0)
        for i in range(0, BLOCK, SINGLES):
            a = get(w, _NEXT + i)
            put(w, _CENTRE + i, a * (d1 + a * (d2 + a * d3)))
            put(w, _GROWTH + i, a * (g1 + a * g2))
        for i in range(0, BLOCK if order == SECOND else 0, SINGLES):
            delta, growth = get(w, _CENTRE + i), get(w, _GROWTH + i)
            k = h * exp(0 - delta) - (A2 + C + A3 * delta)
            V = S * exp(growth)
            shift = V * (-A - delta * (B + 0.5 * C * delta))
            put(w, _GROWTH + i, growth + V * (k * shift - (B + C * delta)))
            put(w, _CENTRE + i, delta + shift)
            put(w, _SKEW + i, k * (1 / 6))
        for i in range(0, BLOCK, SINGLES):
            z, half = get(normals, t * BLOCK + i), 0.5 * get(w, _GROWTH + i)
            put(w, _STEP + i, exp(half) * (z * math.sqrt(S)))
            put(w, _SUM + i, get(w, _SUM + i) + half + 0.5 * z * z)
        for i in range(0, BLOCK, SINGLES):
            step = get(w, _STEP + i)
            u = get(w, _SKEW + i) * step * (step * step)
            u = choose(u, 1, choose(-1, u, u, -1), 1)
            sign = choose(get(uniforms, t * BLOCK + i) + u, 0, -1, 1)  # of the reflection
            put(w, _PRODUCT + i, get(w, _PRODUCT + i) * (1 + sign * u))
            put(paths, t * BLOCK + i, get(w, _CENTRE + i) + sign * step)
        for i in range(0, BLOCK, SINGLES):
            x = get(paths, t * BLOCK + i)
            prior = x * (slope - bend * x - off * get(w, _NEXT + i))
            put(w, _SUM + i, get(w, _SUM + i) + prior - h * (exp(0 - x) + (x - 1)))
            put(w, _NEXT + i, x)
        if t % _FACTORS == 0:
            for i in range(BLOCK):
                total[i] += w[_SUM + i] - math.log(w[_PRODUCT + i])
                w[_SUM + i] = 0
                w[_PRODUCT + i] = 1


def log_weights_by_order(
    cases: list[Approximations], draws: int, rng: np.random.Generator
) -> Array:
    """By case, order and draw."""
    noise = Noise(len(cases[0].mode))
    paths = np.empty_like(noise.normals)
    blocks = []
    for _ in range(0, draws, BLOCK):
        noise.renew(rng)
        blocks.append([[x.draw(order, noise, paths) for order in range(SECOND + 1)] for x in cases])
    return np.concatenate(blocks, axis=2)[..., :draws]

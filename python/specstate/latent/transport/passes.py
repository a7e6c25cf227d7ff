"""The map from standardised shocks z to the path, its gradient, and a step of HMC on z.

Each shock is its conditional mean plus z times its sd. The map is triangular, so the posterior of
z is exact whatever the conditionals are. Good ones make it nearly a standard normal.
"""

from specstate.latent.transport.layout import (
    KNOWN,
    add_multiple,
    advance,
    dot,
    load_columns,
    retreat,
    span,
    unpack,
)
from specstate.latent.transport.riccati import OFFSET, SD
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import (
    WIDTH,
    Bank,
    Lanes,
    bank_in,
    load,
    load_single,
    part,
    splat,
    store,
)
from specstate.numerics.lanes.elementary import clear, exp
from specstate.numerics.lanes.random import normal_pair


@inlined
def _shock(gains: Array, moments: Array, row: int, z: Lanes, w: Bank, m: int) -> Lanes:
    shock = load(moments, row, OFFSET) + load(moments, row, SD) * z
    for i in range(m):
        shock -= load_single(gains, row, i * WIDTH) * w[i]
    return shock


@compiled(allocates=False)
def walk_forward(
    sizes: Array,
    numbers: Array,
    columns: Array,
    seen: Array,
    values: Array,
    gains: Array,
    moments: Array,
    z: Array,
    paths: Array,
    pushes: Array,
    forces: Array,
    walks: Array,
    state: Array,
    out: Array,
) -> None:
    """`out` gets the shocks' log prior density, less the standard normal's of z.

    `forces` gets its derivative in each shock, `pushes` what leverage adds to each step, `walks`
    each time's entries after the coefficients, and `state` all of the last.
    """
    f = unpack(sizes, numbers)
    m = f.size
    n = len(seen) // f.series
    w = bank_in(state)
    total = splat(0.0)
    one = splat(1.0)
    kept = 1.0 / (1.0 - f.rho * f.rho)
    for i in range(m):
        w[i] = f.start[i]
    for k in range(m):
        row = (n - 1) * f.shocks + k
        standard = load(z, row, 0)
        shock = _shock(gains, moments, row, standard, w, m)
        add_multiple(part(f.roots, k * m), shock, 0, m, w)
        total += standard * standard - f.precisions[k] * shock * shock
        store(forces, row, 0, -f.precisions[k] * shock)
    for t in range(n):
        load_columns(f, columns, t)
        for j in range(f.series):
            x = f.shifts[j] + dot(part(f.loadings, j * m), w, 0, m)
            store(paths, t * f.series + j, 0, x)
        for k in range(walks.shape[1] // WIDTH):
            store(walks, t, k * WIDTH, w[sizes[KNOWN] + k])
        if t == n - 1:
            break
        advance(f, w)
        levered = f.leverage and seen[t]
        if levered:
            push = f.rho * load(values, t, 0) * exp(-0.5 * load(paths, t, 0))
            store(pushes, t, 0, push)
            first, stop = span(sizes, 0)
            add_multiple(f.impacts, push, first, stop, w)
        for k in range(f.shocks):
            row = t * f.shocks + k
            standard = load(z, row, 0)
            shock = _shock(gains, moments, row, standard, w, m)
            first, stop = span(sizes, k)
            add_multiple(part(f.impacts, k * m), shock, first, stop, w)
            force = -shock * (kept if levered and k == 0 else one)
            total += standard * standard + force * shock
            store(forces, row, 0, force)
    store(out, 0, 0, 0.5 * total)


@inlined
def _unshock(
    gains: Array, moments: Array, row: int, pull: Lanes, z: Array, forces: Array, v: Bank, m: int
) -> None:
    pull += load(forces, row, 0)
    store(forces, row, 0, pull * load(moments, row, SD) + load(z, row, 0))
    for i in range(m):
        v[i] -= pull * load_single(gains, row, i * WIDTH)


@compiled(allocates=False)
def walk_back(
    sizes: Array,
    numbers: Array,
    columns: Array,
    seen: Array,
    gains: Array,
    moments: Array,
    z: Array,
    scores: Array,
    pushes: Array,
    forces: Array,
    room: Array,
) -> None:
    """Turn `forces` into the gradient in z of the log weight, given the observations' `scores`."""
    f = unpack(sizes, numbers)
    m = f.size
    n = len(seen) // f.series
    v = bank_in(room)
    clear(v, m)
    for t in range(n - 1, -1, -1):
        load_columns(f, columns, t)
        through_push = splat(0.0)
        if t < n - 1:
            for k in range(f.shocks - 1, -1, -1):
                first, stop = span(sizes, k)
                pull = dot(part(f.impacts, k * m), v, first, stop)
                _unshock(gains, moments, t * f.shocks + k, pull, z, forces, v, m)
            if f.leverage and seen[t]:
                first, stop = span(sizes, 0)
                through_push = -0.5 * load(pushes, t, 0) * dot(f.impacts, v, first, stop)
            retreat(f, v)
        for j in range(f.series):
            score = load(scores, t * f.series + j, 0) + through_push
            add_multiple(part(f.loadings, j * m), score, 0, m, v)
    first = (n - 1) * f.shocks
    for k in range(m - 1, -1, -1):
        _unshock(gains, moments, first + k, dot(part(f.roots, k * m), v, 0, m), z, forces, v, m)
    for row in range(first + m, len(forces)):
        store(forces, row, 0, splat(0.0))


@compiled(allocates=False)
def fill_normals(stream: Array, out: Array) -> None:
    for row in range(0, len(out), 2):
        first, second = normal_pair(stream)
        store(out, row, 0, first)
        store(out, min(row + 1, len(out) - 1), 0, second)


@compiled(allocates=False)
def kick_and_turn(z: Array, momenta: Array, forces: Array, steps: Array, energy: Array) -> None:
    """`steps` has the kick's length, and the cosine and sine of the turn that follows it.

    The turn is the exact motion under a standard normal. `energy` gains what the kick adds.
    """
    kick, cos, sin = load(steps, 0, 0), load(steps, 1, 0), load(steps, 2, 0)
    gained = load(energy, 0, 0)
    for row in range(len(z)):
        change = kick * load(forces, row, 0)
        momentum = load(momenta, row, 0) + change
        gained += change * (momentum - 0.5 * change)
        position = load(z, row, 0)
        store(z, row, 0, cos * position + sin * momentum)
        store(momenta, row, 0, cos * momentum - sin * position)
    store(energy, 0, 0, gained)

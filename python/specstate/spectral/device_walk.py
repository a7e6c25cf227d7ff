"""Launching the subsampling chains on a CUDA device."""

from collections.abc import Callable

import numpy as np

from specstate.errors import DeviceError, InputError
from specstate.models.families import Family
from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.spectral.kernels.device import Device
from specstate.spectral.walk import Estimator

_TEAM = 32
_TEAMS = 8
_MOST_SAMPLED = 1024
_TERMS_A_LAUNCH = 2**23
_BUFFER = 2**24
_AGREEMENT = 1e-4  # of the estimator's variance, a small difference between large sums


def _in_all_coordinates(estimator: Estimator) -> Array:
    """The quadratics, with zeros for the coordinates that are fixed."""
    dim = len(estimator.centre)
    at = estimator.positions
    places = np.concatenate([[0], 1 + at, 1 + dim + (at[:, None] * dim + at).ravel()])
    rows = np.zeros((len(estimator.taylor), 1 + dim + dim * dim))
    rows[:, places] = estimator.taylor
    return rows


def run_chains(
    family: Family,
    estimator: Estimator,
    root: Array,
    chosen: Array,
    block: int,
    key: int,
    length: int,
    on_cpu: Callable[[Array, Array], float],
) -> Array:
    """`length` steps from the estimator's centre for each row of `chosen`, as `walk` gives them.

    `on_cpu` gives the estimator's variance at a point and its groups, to check the first launch.
    """
    (chains, sampled) = chosen.shape
    dim = family.dim
    at = estimator.positions
    if sampled > _MOST_SAMPLED:
        raise InputError(
            f"On cuda at most {_MOST_SAMPLED} groups can be sampled; use fewer, larger ones."
        )
    device = Device(family)
    count = len(estimator.taylor) - 1
    wide = np.zeros((dim, dim))
    wide[np.ix_(at, at)] = root
    nodes = estimator.base.shape[1]
    size = estimator.groups.shape[1] // count
    base = device.upload(estimator.base if nodes else np.zeros(1))
    groups = device.upload(estimator.groups)
    fixed = [
        device.upload(x)
        for x in (_in_all_coordinates(estimator), estimator.centre, estimator.prior, wide)
    ]
    state = device.upload(np.tile(estimator.centre, (chains, 1)))
    held = device.upload(chosen, np.int64)
    piece = max(
        min(_TERMS_A_LAUNCH // (nodes + sampled * size), _BUFFER // (chains * (dim + 1)), 2000), 1
    )
    teams = -(-sampled // -(-sampled // _TEAMS))
    pieces = []
    for first in progress(range(0, length, piece), "Sampling"):
        out = device.cupy.empty((chains, min(piece, length - first), dim + 1))
        tables = base, nodes, groups, count, size, *fixed
        device.launch(
            "walk",
            (chains,),
            (_TEAM, teams),
            *tables,
            sampled,
            block,
            key,
            first,
            out.shape[1],
            state,
            held,
            out,
        )
        pieces.append(out.get()[..., [*at, dim]])
        if not first:
            *theta, variance = pieces[0][0, -1]
            expected = on_cpu(np.array(theta), held.get()[0])
            if not np.isclose(variance, expected, rtol=_AGREEMENT, atol=_AGREEMENT**2):
                raise DeviceError("its first estimate of the likelihood differs from the CPU's")
    return np.concatenate(pieces, axis=1)

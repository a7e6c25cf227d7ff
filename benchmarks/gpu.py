"""The CUDA back end against the CPU, on a real device: agreement, and then time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import specstate
from harness import race, show
from specstate import InputError
from specstate.methods.devices import choose_device
from specstate.models.catalogue import find_model
from specstate.numerics.threads import available_cores
from specstate.spectral.kernels.device import DeviceWhittle
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram

_MODEL, _PARAMS = "arfima(1,1)", {"ar[1]": 0.3, "ma[1]": 0.5, "d": 0.25, "sigma": 1}
_PLACES: dict[str, dict[str, Any]] = {
    "cuda": {"device": "cuda"},
    "cpu": {"device": "cpu"},
    "two cores": {"device": "cpu", "threads": 2},
}
_Entrants = dict[str, Callable[[], object]]


def main(length: int = 1_000_001, draws: int = 1000, chains: int = 64, rounds: int = 3) -> None:
    y = specstate.simulate(_MODEL, length, _PARAMS)
    theta = np.random.default_rng(1).normal(0.3, 0.1, (draws, 4))
    table = find_model(_MODEL).family, *periodogram(y)
    sums = {
        "cuda": DeviceWhittle(*table),
        "cpu": Whittle(*table, threads=available_cores()),
        "two cores": Whittle(*table, threads=2),
    }
    ours, theirs = (sums[place].derivatives(theta).hessian for place in ("cuda", "cpu"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-5)

    def fits(method: str, **options: Any) -> _Entrants:
        fit = partial(specstate.fit, y, _MODEL, method, **options)
        return {name: partial(fit, **place) for name, place in _PLACES.items()}

    tasks: dict[str, _Entrants] = {
        f"derivatives, {draws:,} draws": {
            k: partial(x.derivatives, theta) for k, x in sums.items()
        },
        "rvga": fits("rvga"),
        "rvga, uncompressed": fits("rvga", compress=False),
        "subsample, 4 chains": fits("subsample", draws=25 * draws),
        f"subsample, {chains} chains": fits("subsample", chains=chains, draws=5 * draws),
    }
    show([{"seconds": name} | race(entrants, rounds) for name, entrants in tasks.items()])


if __name__ == "__main__":
    try:
        choose_device("cuda", "rvga")
    except InputError as error:
        raise SystemExit(f"Nothing was timed. {error}") from None
    main()

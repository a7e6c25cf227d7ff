"""The CUDA back end against the CPU, on a real device: agreement, and then time."""

from collections.abc import Callable
from functools import partial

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


def main(length: int = 1_000_001, draws: int = 1000, chains: int = 64) -> None:
    y = specstate.simulate(_MODEL, length, _PARAMS)
    theta = np.random.default_rng(1).normal(0.3, 0.1, (draws, 4))
    table = find_model(_MODEL).family, *periodogram(y)
    sums = {"cpu": Whittle(*table, threads=available_cores()), "cuda": DeviceWhittle(*table)}
    theirs, ours = (x.derivatives(theta).hessian for x in sums.values())
    np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-5)
    tasks: dict[str, dict[str, Callable[[], object]]] = {
        f"derivatives, {draws:,} draws": {
            k: partial(x.derivatives, theta) for k, x in sums.items()
        },
        "rvga": {k: partial(specstate.fit, y, _MODEL, "rvga", device=k) for k in sums},
        f"subsample, {chains} chains": {
            k: partial(
                specstate.fit, y, _MODEL, "subsample", chains=chains, draws=5 * draws, device=k
            )
            for k in sums
        },
    }
    for name, entrants in tasks.items():  # each is shown at once, in case time runs out
        times = race(entrants, rounds=2)
        show([{"task": name} | times | {"ratio": times["cpu"] / times["cuda"]}])


if __name__ == "__main__":
    try:
        choose_device("cuda", "rvga")
    except InputError as error:
        raise SystemExit(f"Nothing was timed. {error}") from None
    main()

"""The nominal cost of an exact likelihood, which picks `exact`'s route, beside a measured one."""

import timeit

import numpy as np
import pandas as pd

from specstate.gaussian.costs import suits_tape
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood
from specstate.gaussian.varma import VarmaLikelihood
from specstate.models.catalogue import find_model
from specstate.numerics.threads import serial_blas

_MODELS = {"arma(1,1)": 1, "arma(4,4)": 1, "arfima(1,1)": 1, "varma(1,1)": 3, "vartfima(1,0)": 2}
_POINTS = 64


def measure(name: str, series: int, length: int) -> dict[str, object]:
    rng = np.random.default_rng(1)
    model = find_model(name, series)
    data = CentredSeries(rng.normal(size=(length, series)))
    taped = suits_tape(model, length)
    kind = VarmaLikelihood if taped else StationaryLikelihood
    likelihood = kind(model, data, LevelPrior.fixed(np.zeros(series)), 1)
    theta = 0.2 * rng.normal(size=(_POINTS, len(model.dynamics)))
    seconds = min(timeit.repeat(lambda: likelihood(theta), number=1, repeat=4)) / _POINTS
    route = "tape" if taped else "Kalman" if likelihood.recursive else "circulant"
    row = {"model": name, "length": length, "route": route, "nominal": likelihood.seconds}
    return row | {"measured": seconds, "ratio": seconds / likelihood.seconds}


if __name__ == "__main__":
    with serial_blas():
        rows = [measure(*model, n) for model in _MODELS.items() for n in (200, 100_000)]
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.2g}".format))

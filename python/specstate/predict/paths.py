"""Whole paths of the state and of the future, each under its own draw of the parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import require_count, require_size
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator
from specstate.numerics.threads import serial_blas
from specstate.predict.filters import filter_after
from specstate.predict.fitted import Fitted
from specstate.predict.forecasts import at_rest, future_of
from specstate.predict.states import require_states


def sample_states(fitted: Fitted, draws: int, seed: int) -> pd.DataFrame:
    require_states(fitted.model)
    data = fitted.record.data
    names = [*data.columns, *fitted.model.process.unobserved]
    rng = _generator(draws, seed, len(data) * len(names))
    total = len(fitted.parameters[fitted.model.levels[0]])
    rows = np.sort(rng.permutation(max(total, draws))[:draws] % total)
    paths = fitted.states_given(rows, rng) - fitted.design.offset[:, None, None]
    return _table(paths[:, rng.permutation(draws)], data.index, names)


def sample_forecasts(
    fitted: Fitted, steps: int, draws: int, seed: int, regressors: Mapping[str, Any]
) -> pd.DataFrame:
    index, future = future_of(fitted, steps, regressors)
    rng = _generator(draws, seed, steps * fitted.model.series)
    with serial_blas():
        paths = filter_after(fitted, "forecast", steps).paths(future, draws, rng)
    paths = np.exp(paths) if fitted.record.run.settings.log else paths
    paths = np.where(at_rest(fitted, index, future)[:, None], 0.0, paths)
    return _table(paths, index, fitted.record.data.columns)


def _generator(draws: int, seed: int, size: int) -> np.random.Generator:
    """Once the arguments have been checked. Each draw has this size."""
    require_size(require_count("draws", draws, 1) * size, "The paths")
    return generator(require_count("seed", seed, 0))


def _table(paths: Array, index: pd.Index, names: Sequence[str]) -> pd.DataFrame:
    columns = pd.RangeIndex(paths.shape[1], name="draw")
    tables = [pd.DataFrame(x, index, columns) for x in np.moveaxis(paths, -1, 0)]
    return pd.concat(tables, axis=1, keys=list(names)) if len(tables) > 1 else tables[0]

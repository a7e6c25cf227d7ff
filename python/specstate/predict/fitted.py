"""A fit's record, with what predictions and figures work out from it, each of them once."""

from functools import cached_property

import numpy as np
import pandas as pd

from specstate.hessian.marginal import Marginal
from specstate.hessian.multivariate import DRAWS, MultivariateStates, smooth_multivariate
from specstate.hessian.states import Smoothed, smooth_states
from specstate.models.catalogue import find_model
from specstate.models.covariances import by_series, innovation_covariance
from specstate.models.design import effects_of, errors_of, with_coefficients
from specstate.models.priors import Prior, make_prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator, spread_evenly
from specstate.numerics.threads import available_cores, serial_blas
from specstate.series.explanatory import Explanatory
from specstate.series.frames import values_of
from specstate.spectral.gaps import fill_gaps
from specstate.store.explanatory import unpack
from specstate.store.record import Record

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
_SMOOTHING_STREAM = 9


class Fitted:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.seed = record.run.seed
        plain = find_model(record.run.model, record.data.shape[1])
        self.explanatory = Explanatory(record.data.index, *unpack(record))
        self.design = self.explanatory.design(plain)
        self.model = with_coefficients(plain, self.design.names)

    @cached_property
    def prior(self) -> Prior:
        return make_prior(self.model, self.record.run.settings.prior)

    @cached_property
    def parameters(self) -> dict[str, Array]:
        """Each parameter's draws in a row. An optimiser gives its estimate throughout."""
        values = self.record.parameters
        if not self.record.optimised:
            return values
        estimates = self.record.summary["mean"]
        return values | {name: np.full(len(values[name]), x) for name, x in estimates.items()}

    @property
    def removed_mean(self) -> Array | None:
        """What was taken off each series' returns. The first release did not save it."""
        if not self.record.run.settings.prices:
            return np.zeros(self.model.series)
        mean = self.record.run.removed_mean
        return None if mean is None else np.array(mean)

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: float(x.mean()) for name, x in self.parameters.items()}

    @cached_property
    def effects(self) -> tuple[Array, Array]:
        """What the coefficients add to the level and to the mean of returns, at their means."""
        return effects_of(self.model, self.design, self.means)

    @cached_property
    def filled(self) -> Array:
        """The linearised errors, (n, series), with their gaps filled as the fit filled them."""
        errors = errors_of(self.model, self.design, self.means, self.record.data.to_numpy())
        with serial_blas():
            z = fill_gaps(self.model.linearise(values_of(pd.DataFrame(errors))), self.seed)
        return z.reshape(len(z), -1)

    @property
    def last_states(self) -> tuple[Array, Array]:
        """Some draws of the parameters, by their rows, and the last state that goes with each."""
        if "last_state" not in self.record.groups:
            return self._smoothed.used, self._smoothed.last
        last = self.record.groups["last_state"]["state"].values.ravel()
        return np.arange(len(last)), last

    @property
    def bands(self) -> dict[str, Array]:
        """The fit's own state summaries, or else ones drawn now, given its parameters."""
        if "states" not in self.record.groups:
            return self._smoothed.bands
        return {name: x.values for name, x in self.record.groups["states"].items()}

    @cached_property
    def multivariate_states(self) -> MultivariateStates:
        """The states of several series of returns."""
        r = self.model.series
        rows = spread_evenly(len(self.parameters["mu[1]"]), DRAWS)
        draws = {name: x[rows] for name, x in self.parameters.items()}
        levels, phi = (by_series(draws, name, r) for name in ("mu", "phi"))
        covariance = innovation_covariance(draws, r)
        rng = generator(self.seed, _SMOOTHING_STREAM)
        with serial_blas(), np.errstate(all="ignore"):
            return smooth_multivariate(
                self.model, self.record.data.to_numpy(), levels, phi, covariance, rng
            )

    @cached_property
    def _smoothed(self) -> Smoothed:
        marginal = Marginal(self.model, values_of(self.record.data), available_cores(), self.design)
        theta = self.model.unconstrain(self.parameters)
        with serial_blas():
            return smooth_states(marginal, theta, generator(self.seed, _SMOOTHING_STREAM))

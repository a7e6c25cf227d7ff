"""A fit's record, with what predictions and figures work out from it, each of them once."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from specstate.data.series.explanatory import Explanatory
from specstate.data.series.frames import values_of
from specstate.data.series.future import future_index
from specstate.data.series.markets import Openings
from specstate.data.store.explanatory import unpack
from specstate.data.store.record import Record
from specstate.latent.smoothed import LastStates, Smoothed
from specstate.models.design import effects_of, errors_of, with_coefficients
from specstate.models.priors import Prior, make_prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator
from specstate.numerics.threads import available_cores, serial_blas
from specstate.predict.smoothing import smooth, state_paths
from specstate.spectral.gaps import fill_gaps

if TYPE_CHECKING:
    from specstate.latent.factor.panel import Panel
    from specstate.latent.factor.paths import Paths
    from specstate.latent.tracking.tracker import Tracker
    from specstate.methods.stan.export import Subject
    from specstate.predict.tracked_past import TrackedPast

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
_SMOOTHING_STREAM = 9
_RECENT = 2000  # rows that show when a table is open now
_MOST_CLOSED_STEPS = 16


class Fitted:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.seed = record.run.seed
        plain = record.find_model()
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
        size = len(next(iter(values.values())))
        values = dict.fromkeys(self.model.hidden, np.zeros(size)) | values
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

    def in_own_units(self, values: Any) -> Any:
        """Of one series, from those in which it was fitted. Prices stay log returns."""
        if self.record.run.settings.log:
            return np.exp(values)
        return values if self.removed_mean is None else values + self.removed_mean[0]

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
    def periods(self) -> list[float]:
        """Of its seasons, fixed or moving."""
        return [*self.explanatory.seasons, *self.model.process.seasons]

    @property
    def has_closures(self) -> bool:
        """Whether some series were closed while others traded."""
        return bool(self.record.run.diagnostics.get("closed"))

    @cached_property
    def _openings(self) -> Openings:
        return Openings(self.record.data, self.record.run.settings.calendar)

    def dates_ahead(self, steps: int, guess: bool = True) -> pd.Index:
        """The next on which any series is open. With `guess`, holidays may be inferred."""
        index = self.record.data.index
        calendar = self.record.run.settings.calendar
        if not self.has_closures:
            return future_index(index, steps, calendar, guess)
        dates = future_index(index[-_RECENT:], 2 * steps + _MOST_CLOSED_STEPS, guess=False)
        closed = self.closed_on(dates)
        return (dates if closed is None else dates[~closed.all(axis=1)])[:steps]

    def closed_on(self, dates: pd.Index) -> Array | None:
        """By date and series; or None if they are all open together."""
        dated = isinstance(dates, pd.DatetimeIndex)
        return self._openings.closed(dates) if self.has_closures and dated else None

    @property
    def resolved_length(self) -> int:
        """For which any long memory is resolved, and so what a saved last state means."""
        return self.record.run.diagnostics.get("resolved_length", len(self.record.data))

    @property
    def last_states(self) -> LastStates:
        """The fit's own, or else ones drawn now, given its parameters."""
        if "last_state" not in self.record.groups:
            return self._smoothed.last
        kept = self.record.groups["last_state"].items()
        last = {name: x.values.reshape(-1, *x.values.shape[2:]) for name, x in kept}
        return LastStates(np.arange(len(last["state"])), **last)

    @property
    def bands(self) -> dict[str, Array]:
        """The fit's own state summaries, or else ones drawn now, given its parameters."""
        if self.model.process.tracked:
            with serial_blas():
                return self.tracked_past.bands
        if "states" not in self.record.groups:
            return self._smoothed.bands
        return {name: x.values for name, x in self.record.groups["states"].items()}

    def states_given(self, rows: Array, rng: np.random.Generator) -> Array:
        """A path for each of these draws of the parameters: (time, draws, components)."""
        model = self.model
        theta = model.unconstrain({name: x[rows] for name, x in self.parameters.items()})
        with serial_blas():
            if model.process.tracked:
                return self.tracked_past.paths(rows)
            if model.process.factors:
                from specstate.latent.factor.paths import log_variances

                return log_variances(self.panel, theta, rng)
            series = values_of(self.record.data), self.design, self.resolved_length
            return state_paths(model, theta, *series, rng, available_cores())

    def for_export(self) -> "Subject":
        from specstate.methods.stan.export import Subject

        model = self.model
        y = model.law.unround(values_of(self.record.data))
        bands = self.bands if model.has_state and model.series == 1 else {}
        return Subject(model, self.prior, y, self.design, model.unconstrain(self.parameters), bands)

    @cached_property
    def tracked_past(self) -> "TrackedPast":
        """Of the model `portfolio`."""
        from specstate.predict.tracked_past import TrackedPast

        record = self.record
        estimates = {name: float(x[0]) for name, x in self.parameters.items()}
        sizes = (record.run.diagnostics[name] for name in ("factors", "estimated_rows"))
        return TrackedPast(record.data.to_numpy(), estimates, record.parameters, *sizes)

    @cached_property
    def tracker(self) -> "Tracker":
        """The same, after the last row."""
        with serial_blas():
            return self.tracked_past.tracker().catch_up()

    @cached_property
    def panel(self) -> "Panel":
        """Of a factor model."""
        from specstate.latent.factor.panel import Panel  # which no other model need wait for

        return Panel(self.model, self.prior, self.record.data.to_numpy())

    @cached_property
    def factor_paths(self) -> tuple[Array, "Paths"]:
        """Of a factor model: some rows of the draws, and paths that are drawn now given them."""
        from specstate.latent.factor.paths import smooth_paths

        theta = self.model.unconstrain(self.parameters)
        with serial_blas():
            return smooth_paths(self.panel, theta, generator(self.seed, _SMOOTHING_STREAM))

    @cached_property
    def _smoothed(self) -> Smoothed:
        if self.model.process.factors:
            used, paths = self.factor_paths
            return Smoothed(paths.bands(), LastStates(used, paths.last()))
        series = values_of(self.record.data), self.design, self.resolved_length
        rng = generator(self.seed, _SMOOTHING_STREAM)
        with serial_blas():
            return smooth(self.model, self.parameters, *series, rng, available_cores())

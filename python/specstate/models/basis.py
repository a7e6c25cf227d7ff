"""The default prior of coefficients, and the centred, orthogonal columns on which it is set.

It is Zellner's g-prior: every combination of the centred columns that has unit variance has an
effect with the same sd. So no column's units or origin matter, nor how the columns are combined.
Methods fit those columns under independent priors, and their draws are then mapped back.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from specstate.models.design import INTERCEPT, OFFSET, Design
from specstate.models.differences import difference
from specstate.models.model import Model
from specstate.models.process import PLUG_IN
from specstate.numerics.arrays import Array

CENTRED = "centred "  # before a setting that is meant for the working columns
_WIDTH = 2  # the prior sd of all the columns' effects together, in sds of what they could explain
_NARROWEST = 0.5  # and of each one's, since one column among many may explain most of it
_DRIFT_SHAPE = 0.5
_LEAST_LOG_VARIANCE = 0.25  # of the state on a log scale, where the noise hides how much it varies


class Basis(NamedTuple):
    """A series' level and coefficients are `matrix` times the working ones."""

    matrix: Array

    @classmethod
    def of(cls, design: Design, y: Array, centred: Collection[str]) -> "Basis":
        """With the `centred` columns made orthonormal, and "mu" or the intercept at their means."""
        columns = _seen_columns(design, y)
        means = columns.mean(axis=0) * (not design.differences)
        matrix = np.eye(1 + len(design.names))
        names = ("mu", *design.names)
        for constant, end in ((0, 1 + design.in_level), (1 + design.in_level, len(names))):
            following = np.arange(constant + 1, end)
            if chosen := [k for k in following if names[k] in centred]:
                places = np.array(chosen) - 1
                matrix[np.ix_(chosen, chosen)] = _whitening(columns[:, places] - means[places])
            if len(following) and names[constant] in centred:
                matrix[constant, following] = (
                    -means[following - 1] @ matrix[np.ix_(following, following)]
                )
        return cls(matrix)

    def working(self, design: Design) -> Design:
        """Row by row, since BLAS rounds a row by how many there are."""
        if not design.names:
            return design
        return design._replace(
            columns=np.einsum("nk,kc->nc", design.columns, self.matrix[1:, 1:]) + self.matrix[0, 1:]
        )

    @property
    def inverse(self) -> "Basis":
        return Basis(np.linalg.inv(self.matrix))

    def restore(self, model: Model, theta: Array) -> Array:
        """From all of the model's coordinates along the last axis, with working coefficients."""
        if not model.coefficients:
            return theta
        places = np.r_[: model.series, -len(model.coefficients) : 0]
        working = theta[..., places].reshape(*theta.shape[:-1], -1, model.series)
        theta = theta.copy()
        theta[..., places] = (self.matrix @ working).reshape(*theta.shape[:-1], -1)
        return theta


NO_BASIS = Basis(np.eye(1))  # of a model that has no coefficients


def _seen_columns(design: Design, y: Array) -> Array:
    """Differenced, and where the series has values."""
    seen = np.isfinite(difference(y.reshape(len(y), -1), design.differences)).any(axis=1)
    columns = difference(design.columns, design.differences)
    return columns if design.differences else columns[seen]


def _whitening(columns: Array) -> Array:
    sizes = np.sqrt(np.mean(columns**2, axis=0))
    root = np.linalg.qr(columns / sizes, "r") / np.sqrt(len(columns))
    return np.linalg.inv(root * np.sign(np.diag(root))[:, None]) / sizes[:, None]


def _effect_scales(model: Model, design: Design, y: Array) -> Array:
    """The sd of what each column could explain, (columns, series). Differences have no level."""
    y = difference(y.reshape(len(y), -1), design.differences)
    about_zero = np.sqrt(np.nanmean(y**2, axis=0))
    of_level = about_zero if design.differences else np.nanstd(y, axis=0)
    if not model.measured:
        z = model.linearise(y, design.second) - design.offset[:, None]
        signal = np.nanvar(z, axis=0) - model.law.noise_variance
        of_level = np.sqrt(np.maximum(signal, _LEAST_LOG_VARIANCE))
    in_level = np.arange(len(design.names)) < design.in_level
    return np.asarray(np.where(in_level[:, None], of_level, about_zero))


def coefficient_units(model: Model, design: Design, y: Array) -> dict[str, float]:
    """For each coefficient, the value at which its column alone would explain that much."""
    columns = _seen_columns(design, y)
    sizes = np.sqrt(np.mean(columns**2, axis=0)) if design.differences else columns.std(axis=0)
    sizes[[name in (INTERCEPT, OFFSET) for name in design.names]] = 1
    units = _effect_scales(model, design, y) / sizes[:, None]
    return dict(zip(model.coefficients, units.ravel()))


def _drift_priors(model: Model, design: Design, y: Array) -> dict[str, str]:
    """At their means, the coefficients together drift by what the columns could explain.

    A gamma of shape under one has a pole at zero, so a drift that the data do not ask for all but
    vanishes, as under the priors of Bitto and Frühwirth-Schnatter (2019).
    """
    if not (count := len(model.process.varying)):
        return {}
    columns = design.drifting_columns[np.isfinite(y), -count:]
    sizes = np.sqrt(np.mean(columns**2, axis=0))
    means = _effect_scales(model, design, y)[0, 0] / (sizes * np.sqrt(count * len(y)))
    settings = [f"gamma({_DRIFT_SHAPE}, {_DRIFT_SHAPE / mean})" for mean in means]
    return dict(zip(model.process.drifting[-count:], settings))


def with_coefficient_priors(
    settings: Mapping[str, str], model: Model, design: Design, y: Array, by_user: Collection[str]
) -> dict[str, str]:
    """A preset's settings, with those of the coefficients. Some were set `by_user`.

    The level's prior then applies where the columns are at their means.
    """
    more = {k: f"normal(0, {_WIDTH * x})" for k, x in coefficient_units(model, design, y).items()}
    in_level = np.arange(len(design.names)) < design.in_level
    estimated = max(design.in_level - design.names.count(OFFSET), 1)
    together = np.where(in_level, estimated, len(design.names) - design.in_level)
    widths = np.maximum(_WIDTH / np.sqrt(together), _NARROWEST)
    by_column = np.reshape(model.coefficients, (-1, model.series))
    for names, scales in zip(by_column, widths[:, None] * _effect_scales(model, design, y)):
        if not set(names) & set(by_user):
            more |= {k: f"{CENTRED}normal(0, {x})" for k, x in zip(names, scales)}
    more |= _drift_priors(model, design, y)
    if OFFSET in design.names:
        more[OFFSET] = "fixed(1)"
    if design.differences:
        more["mu"] = "fixed(0)"
    elif design.in_level and model.process.estimates_level:
        z = model.linearise(y, design.second)
        level = model.default_prior(z) if settings["mu"] == PLUG_IN else settings
        more["mu"] = CENTRED + level["mu"]
    return dict(settings) | more

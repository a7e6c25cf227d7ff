"""Which of the exact likelihoods takes a model."""

from specstate.gaussian.costs import suits_tape
from specstate.gaussian.levels import level_prior
from specstate.gaussian.likelihood import Likelihood
from specstate.gaussian.regression import RegressionLikelihood, regression_of
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood
from specstate.gaussian.varma import VarmaLikelihood
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array


def needs_regression(model: Model, design: Design) -> bool:
    return bool(design.names or design.differences or not model.spectral)


def likelihood_of(model: Model, prior: Prior, y: Array, design: Design, threads: int) -> Likelihood:
    if needs_regression(model, design):
        return RegressionLikelihood(model, regression_of(model, prior, y, design), threads)
    levels = level_prior(prior, model.levels, y)
    series = CentredSeries(y)
    if not series.gaps and suits_tape(model, len(y)):
        return VarmaLikelihood(model, series, levels, threads)
    return StationaryLikelihood(model, series, levels, threads)

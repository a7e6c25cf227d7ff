"""A process as a Markov state w, in a shape whose transition costs one term for each entry.

    x[t] = loadings w[t],    w[t + 1] = A w[t] + impacts u[t + 1],    u standard normal.

w holds what stays `still`, then an ARMA in Harvey's form, then a chain. A signal leaves the ARMA's
first entry and runs down the chain. Each link s turns into pole s + signal, and adds gain s to the
signal. Long memory is such a chain, as are a trend and, with no gains, several AR(1)s.
"""

from typing import NamedTuple

import numpy as np

from specstate.gaussian.whitening import Resolution, whitener
from specstate.models.linear import LinearForm
from specstate.models.process import Process, Values
from specstate.numerics import stacks
from specstate.numerics.arrays import Array

_JITTER = 1e-12  # of a variance, since neighbouring links are all but collinear
_TINY = 1e-300


class StateForm(NamedTuple):
    """Each array has the draws on its last axis.

    still     the sd of what decays too slowly to tell from a constant: (0 or 1, draws)
    ar        (order, draws)
    poles     (links, draws), and likewise the gains. A draw's spare links come last.
    loadings  (series, size, draws)
    impacts   (shocks, size, draws). Leverage acts on the first.
    """

    still: Array
    ar: Array
    poles: Array
    gains: Array
    loadings: Array
    impacts: Array

    @property
    def size(self) -> int:
        return self.loadings.shape[1]

    def take(self, draws: Array) -> "StateForm":
        return StateForm(*(x.take(draws, axis=-1) for x in self))

    def advance(self, w: Array) -> Array:
        """A w, where w is (..., size, draws)."""
        if self.size == len(self.ar) == 1:
            return self.ar * w
        chain = len(self.still) + len(self.ar)
        still = w[..., : len(self.still), :]
        lags = w[..., len(self.still) : chain, :]
        links = w[..., chain:, :]
        first = lags[..., :1, :]
        new_lags = self.ar * first
        new_lags[..., :-1, :] += lags[..., 1:, :]
        new_links = self.poles * links + first.sum(axis=-2, keepdims=True)
        new_links[..., 1:, :] += np.cumsum(self.gains[:-1] * links[..., :-1, :], axis=-2)
        return np.concatenate([still, new_lags, new_links], axis=-2)

    def signal(self, w: Array) -> Array:
        """x, (series, draws), from w, (size, draws)."""
        return np.sum(self.loadings * w, axis=1)

    def stationary_root(self) -> Array:
        """Of w's covariance, (draws, size, size). It is lower, so spare links change nothing."""
        count = self.loadings.shape[-1]
        first = len(self.still)
        unit = np.broadcast_to(np.eye(self.size)[..., None], (self.size, self.size, count))
        transition = self.advance(unit).T[:, first:, first:].copy()
        impacts = self.impacts.T[:, first:]
        covariance = stacks.gramian(stacks.doublings(transition), impacts @ impacts.mT)
        root = np.zeros((count, self.size, self.size))
        covariance += np.eye(self.size - first) * (_JITTER * covariance + _TINY)
        try:
            root[:, first:, first:] = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            root[:, first:, first:] = stacks.cholesky(covariance)
        root[:, :first, :first] = self.still.T[:, None]
        return root


def state_form(process: Process, values: Values, length: int) -> StateForm:
    """With any long memory resolved for a series of this length."""
    if not process.stationary:
        return _of_walk(np.array([values[name] for name in process.links]))
    form = process.form(values)
    return _of_several(form) if process.series > 1 else _of_arma(form, length)


def _of_walk(scales: Array) -> StateForm:
    """From those of the level and any slope. The slope is the first link, and feeds the level."""
    size, count = scales.shape
    ones = np.ones((size, count))
    backwards = np.eye(size)[::-1, :, None]
    return StateForm(
        ones[:0], ones[:0], ones, ones, backwards[:1] * ones, backwards * scales[:, None]
    )


def _of_several(form: LinearForm) -> StateForm:
    poles = np.einsum("dii->id", form.ar[:, 0])
    loadings = np.eye(len(poles))[..., None] + 0 * poles
    impacts = stacks.cholesky(form.covariance).T
    return StateForm(poles[:0], poles[:0], poles, 0 * poles, loadings, impacts)


def _of_arma(form: LinearForm, length: int) -> StateForm:
    """The chain undoes the whitener's sections, always in order from the quickest."""
    count = len(form.covariance)
    order = max(form.ar.shape[1], form.ma.shape[1] + 1)
    ar = np.zeros((order, count))
    ar[: form.ar.shape[1]] = form.ar[:, :, 0, 0].T
    w = whitener(form, Resolution.for_length(length))
    poles = w.zeros[:, 0, ::-1]
    gains = poles - w.poles[:, 0, ::-1]
    spare = (poles == 0) & (gains == 0)
    needed_first = np.argsort(spare, axis=1, kind="stable")[:, : np.sum(~spare, axis=1).max()]
    poles, gains = (np.take_along_axis(x, needed_first, axis=1).T for x in (poles, gains))
    still = np.sqrt(np.maximum(w.constant[:, 0].T, 0))[: form.untempered]

    first = len(still)
    loadings = np.vstack([np.ones((first + 1, count)), np.zeros((order - 1, count)), gains])
    impacts = np.zeros_like(loadings)
    impacts[first] = 1
    impacts[first + 1 :][: form.ma.shape[1]] = form.ma[:, :, 0, 0].T
    impacts *= np.sqrt(w.covariance[:, 0, 0])
    return StateForm(still, ar, poles, gains, loadings[None], impacts[None])

"""A process as a Markov state w, in a shape whose transition costs one term for each entry.

    x[t] = loadings w[t],    w[t + 1] = A w[t] + impacts u[t + 1],    u standard normal.

w holds any slope and level, then what stays `still`, then an ARMA in Harvey's form, then a chain. A
signal leaves the ARMA's first entry and runs down the chain. Each link s turns into pole s +
signal, and adds gain s to the signal. Long memory is such a chain, as are several AR(1)s with no
gains. What drifts on known columns is no part of w, and those who use the form put it in front.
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

    walk      the sds of the steps of a slope and a level, or of a level: (0 to 2, draws)
    still     the sd of what decays too slowly to tell from a constant: (0 or 1, draws)
    ar        (order, draws)
    poles     (links, draws), and likewise the gains. A draw's spare links come last.
    loadings  (series, size, draws)
    impacts   (shocks, size, draws). Leverage acts on the first.
    """

    walk: Array
    still: Array
    ar: Array
    poles: Array
    gains: Array
    loadings: Array
    impacts: Array

    @property
    def size(self) -> int:
        return self.loadings.shape[1]

    @property
    def first(self) -> int:
        """Where the ARMA begins."""
        return len(self.walk) + len(self.still)

    def take(self, draws: Array) -> "StateForm":
        return StateForm(*(x.take(draws, axis=-1) for x in self))

    def advance(self, w: Array) -> Array:
        """A w, where w is (..., size, draws)."""
        if self.size == len(self.ar) == 1:
            return self.ar * w
        chain = self.first + len(self.ar)
        leading = w[..., : self.first, :].copy()
        if len(self.walk) == 2:
            leading[..., 1, :] += leading[..., 0, :]
        lags = w[..., self.first : chain, :]
        links = w[..., chain:, :]
        first = lags[..., :1, :]
        new_lags = self.ar * first
        new_lags[..., :-1, :] += lags[..., 1:, :]
        new_links = self.poles * links + first.sum(axis=-2, keepdims=True)
        new_links[..., 1:, :] += np.cumsum(self.gains[:-1] * links[..., :-1, :], axis=-2)
        return np.concatenate([leading, new_lags, new_links], axis=-2)

    def signal(self, w: Array) -> Array:
        """x, (series, draws), from w, (size, draws)."""
        return np.sum(self.loadings * w, axis=1)

    def transition(self) -> Array:
        """A, (draws, size, size)."""
        shape = self.size, self.size, self.loadings.shape[-1]
        return self.advance(np.broadcast_to(np.eye(self.size)[..., None], shape)).T

    def stationary_root(self) -> Array:
        """Of w's covariance, (draws, size, size), with zeros for a slope and a level.

        It is lower, so spare links change nothing.
        """
        first = self.first
        root = np.zeros((self.loadings.shape[-1], self.size, self.size))
        if first == self.size:
            return root
        transition = self.transition()[:, first:, first:].copy()
        impacts = self.impacts.T[:, first:]
        covariance = stacks.gramian(stacks.doublings(transition), impacts @ impacts.mT)
        covariance += np.eye(self.size - first) * (_JITTER * covariance + _TINY)
        try:
            root[:, first:, first:] = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            root[:, first:, first:] = stacks.cholesky(covariance)
        root[:, len(self.walk) : first, len(self.walk) : first] = self.still.T[:, None]
        return root


def state_form(process: Process, values: Values, length: int) -> StateForm:
    """With any long memory resolved for a series of this length."""
    if process.series > 1:
        return _of_several(process.form(values))
    form = _of_nothing(len(values["mu"]))
    if process.has_arma:
        form = _of_arma(process.arma_form(values), length)
    scales = [values[name] for name in ("sigma", "sigma_slope")[: process.unit_roots]]
    return _with_walk(form, np.array(scales)) if scales else form


def _of_nothing(count: int) -> StateForm:
    none = np.empty((0, count))
    return StateForm(none, none, none, none, none, none[None], np.empty((0, 0, count)))


def _with_walk(form: StateForm, scales: Array) -> StateForm:
    """The level's and then the slope's shocks follow the form's own."""
    size, count = scales.shape
    loadings = np.zeros((1, size + form.size, count))
    loadings[:, size - 1] = 1
    loadings[:, size:] = form.loadings
    impacts = np.zeros((len(form.impacts) + size, size + form.size, count))
    impacts[:-size, size:] = form.impacts
    impacts[-size:, :size] = np.eye(size)[::-1, :, None] * scales[:, None]
    return form._replace(walk=scales[::-1], loadings=loadings, impacts=impacts)


def _of_several(form: LinearForm) -> StateForm:
    poles = np.einsum("dii->id", form.ar[:, 0])
    loadings = np.eye(len(poles))[..., None] + 0 * poles
    impacts = stacks.cholesky(form.covariance).T
    return StateForm(poles[:0], poles[:0], poles[:0], poles, 0 * poles, loadings, impacts)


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
    return StateForm(still[:0], still, ar, poles, gains, loadings[None], impacts[None])

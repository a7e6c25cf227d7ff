"""Which methods there are, which models each fits, and which one `auto` takes."""

import inspect
from collections.abc import Callable, Mapping
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple

from specstate.errors import InputError
from specstate.methods.problem import Outcome
from specstate.models.model import Model


class Method(NamedTuple):
    """`entry` is "module:function", imported on use so that a fit pays only for its own imports.

    `fits` asks a model's record whether the method applies.
    """

    entry: str
    fits: Callable[[Model], object]
    draws: int
    chains: int
    markov: bool = True
    whittle: bool = False
    integrates_levels: bool = False

    @property
    def any_length(self) -> bool:
        """Whether it needs no path, and no pass over the series for each draw."""
        return self.whittle or self.integrates_levels

    def load(self) -> Callable[..., Outcome]:
        module, _, function = self.entry.partition(":")
        return getattr(import_module(f"specstate.methods.{module}"), function)


_LONG = 100_000  # beyond, a pass over the series for every draw is no longer quick
_LONGEST_PATH = 2_000_000
_MOST_WITHOUT_GRADIENTS = 10

_spectral = attrgetter("spectral")


def _gaussian_latent(model: Model) -> bool:
    return model.gaussian and model.latent_autoregression


METHODS = {
    "exact": Method("exact:run", attrgetter("gaussian"), 1000, 4, integrates_levels=True),
    "rvga": Method("rvga:run", _spectral, 4000, 1, markov=False, whittle=True),
    "hmc-whittle": Method("hmc:run_whittle", _spectral, 1000, 4, whittle=True),
    "hmc-exact": Method("hmc:run_exact", attrgetter("stan"), 1000, 4),
    "mle-whittle": Method("mle:run", _spectral, 4000, 1, markov=False, whittle=True),
    "mcmc-whittle": Method("walks:run_full", _spectral, 25_000, 4, whittle=True),
    "subsample": Method("walks:run_subsample", _spectral, 25_000, 4, whittle=True),
    "mcmc-exact": Method("exact_walk:run", attrgetter("finite_order"), 10_000, 4),
    "em": Method("em:run", _gaussian_latent, 4000, 1, markov=False),
    **{
        name: Method(f"mixture:run_{name}", attrgetter("observation.mixture"), 10_000, 4)
        for name in ("cp", "ncp", "asis", "bsr")
    },
    "hessian": Method("hessian:run", attrgetter("observation.density"), 1000, 4),
}


def choose_method(name: str, model: Model, length: int, customised: bool = False) -> str:
    """The method to run.

    `exact` has no options and needs no GPU. So a call that is `customised` with either is meant
    for the Whittle method that `auto` takes for other models.
    """
    if name == "auto":
        name = "exact" if model.noiseless and not customised else _automatic(model, length)
    usable = [key for key, method in METHODS.items() if method.fits(model)]
    if name not in usable:
        cause = (
            f"{name} cannot fit {model.name}"
            if name in list(METHODS)
            else f"Unknown method {name!r}"
        )
        raise InputError(f"{cause}; for {model.name} choose from auto, {', '.join(usable)}.")
    if not METHODS[name].any_length and length > _LONGEST_PATH:
        raise InputError(
            f"{name} takes series of up to {_LONGEST_PATH:,} values; use a shorter stretch"
            + (", or exact." if model.gaussian else ", or mcmc-whittle." if model.spectral else ".")
        )
    return name


def _automatic(model: Model, length: int) -> str:
    if METHODS["hessian"].fits(model) and (length <= _LONG or not model.spectral):
        return "hessian"
    if len(model.dynamics) > _MOST_WITHOUT_GRADIENTS:
        return "hmc-whittle"
    return "rvga" if length <= _LONG else "mcmc-whittle"


def complete_options(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A method's options, with its defaults filled in."""
    parameters = list(inspect.signature(METHODS[name].load()).parameters.values())[1:]
    defaults = {parameter.name: parameter.default for parameter in parameters}
    for key in options:
        if key not in defaults:
            raise InputError(
                f"{name} has no option {key!r}; it takes {', '.join(defaults) or 'none'}."
            )
    return defaults | dict(options)

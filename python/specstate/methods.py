"""Which methods there are, which models each fits, and which one `auto` takes."""

import inspect
from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from specstate.errors import InputError
from specstate.models.catalogue import LATENT, Model
from specstate.problem import Outcome


class Method(NamedTuple):
    """`entry` is "module:function", imported on use so that a fit pays only for its own imports.

    `kinds` lists the models that it fits, or is None for every model with a spectral density.
    """

    entry: str
    kinds: Collection[str] | None
    draws: int
    chains: int
    markov: bool = False
    whittle: bool = False

    def fits(self, model: Model) -> bool:
        return model.spectral if self.kinds is None else model.kind in self.kinds

    def load(self) -> Callable[..., Outcome]:
        module, _, function = self.entry.partition(":")
        return getattr(import_module(f"specstate.{module}"), function)


_LONG = 100_000  # beyond, a pass over the series for every draw is no longer quick
_LONGEST_PATH = 2_000_000
_MOST_WITHOUT_GRADIENTS = 10

METHODS = {
    "rvga": Method("spectral.rvga:run", None, 4000, 1, whittle=True),
    "hmc-whittle": Method("hmc.methods:run_whittle", None, 1000, 4, markov=True, whittle=True),
    "hmc-exact": Method("hmc.methods:run_exact", (*LATENT, "msv"), 1000, 4, markov=True),
    "mle-whittle": Method("spectral.mle:run", None, 4000, 1, whittle=True),
    "mcmc-whittle": Method("spectral.mcmc:run_full", None, 25_000, 4, markov=True, whittle=True),
    "subsample": Method("spectral.mcmc:run_subsample", None, 25_000, 4, markov=True, whittle=True),
    "mcmc-exact": Method("statespace.exact_walk:run", ("arma", "varma"), 10_000, 4, markov=True),
    "em": Method("statespace.em_method:run", ("lgss",), 4000, 1),
    **{
        name: Method(
            f"statespace.mixture_methods:run_{name}", ("sv", "scd"), 10_000, 4, markov=True
        )
        for name in ("cp", "ncp", "asis", "bsr")
    },
    "hessian": Method("statespace.hessian_method:run", LATENT, 1000, 4, markov=True),
}


def choose_method(name: str, model: Model, length: int) -> str:
    """The method to run. `auto` takes the most accurate one that is quick at this length."""
    name = _automatic(model, length) if name == "auto" else name
    usable = [key for key, method in METHODS.items() if method.fits(model)]
    if name not in usable:
        cause = (
            f"{name} cannot fit {model.name}"
            if name in list(METHODS)
            else f"Unknown method {name!r}"
        )
        raise InputError(f"{cause}; for {model.name} choose from auto, {', '.join(usable)}.")
    if not METHODS[name].whittle and length > _LONGEST_PATH:
        raise InputError(
            f"{name} takes series of up to {_LONGEST_PATH:,} values; use a shorter stretch"
            + (", or mcmc-whittle." if model.spectral else ".")
        )
    return name


def _automatic(model: Model, length: int) -> str:
    if model.kind in LATENT and (length <= _LONG or not model.spectral):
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
            raise InputError(f"{name} has no option {key!r}; it takes {', '.join(defaults)}.")
    return defaults | dict(options)

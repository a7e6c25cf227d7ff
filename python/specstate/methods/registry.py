"""Which methods there are, which models each fits, and which one `auto` takes."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple

from specstate.errors import InputError
from specstate.keywords import UnknownKeyword, advice, unknown_keyword
from specstate.methods.problem import Outcome
from specstate.models.model import Model


class Method(NamedTuple):
    """`entry` is "module:function", imported on use so that a fit pays only for its own imports.

    `fits` asks a model's record whether the method applies, and `explains` whether it then takes
    regressors and seasons. An optimiser has no prior to lean on, so needs `values_a_parameter`.
    `longest` counts the rows that it takes of a model, unless it takes any number.
    """

    entry: str
    fits: Callable[[Model], object]
    draws: int
    chains: int
    markov: bool = True
    whittle: bool = False
    integrates_levels: Callable[[Model], object] = lambda model: False
    explains: Callable[[Model], object] = lambda model: False
    values_a_parameter: int = 0
    longest: Callable[[Model], int] = lambda model: _LONGEST_PATH

    def any_length(self, model: Model) -> bool:
        """Whether it needs no path, and no pass over the series for each draw."""
        return self.whittle or bool(self.integrates_levels(model) and model.gaussian_recursion)

    def load(self) -> Callable[..., Outcome]:
        module, _, function = self.entry.partition(":")
        return getattr(import_module(f"specstate.methods.{module}"), function)


_LONG = 100_000  # beyond, `auto` takes the methods whose cost does not grow, if they are exact
_LONGEST_PATH = 2_000_000
_LARGEST_PANEL = 5_000_000  # values of correlated returns
_LONGEST_FOR_STAN = 5000  # of a state that has no guided program
_MOST_WITHOUT_GRADIENTS = 10

_spectral = attrgetter("spectral")
_explainable = attrgetter("explainable")
_by_hessian = attrgetter("suits_hessian")


def _exactly(model: Model) -> bool:
    with_states = model.has_state or model.process.factors > 0
    return model.law.gaussian or (with_states and not model.suits_hessian)


def _longest_exact(model: Model) -> int:
    return (_LARGEST_PANEL if model.correlated else _LONGEST_PATH) // model.series


def _longest_by_stan(model: Model) -> int:
    return _LONGEST_PATH if model.guided_in_stan else _LONGEST_FOR_STAN // model.series


def _has_outliers(model: Model) -> bool:
    """Whether its noise is heavy tailed, so that the sample mean cannot stand for its level."""
    return model.measured and not model.law.gaussian


def _gaussian_latent(model: Model) -> bool:
    return model.law.gaussian and model.latent


def _finite_order(model: Model) -> bool:
    """Whether y is an ARMA or a VARMA."""
    return model.noiseless and model.spectral and not model.process.long_memory


def _mixable(model: Model) -> bool:
    return model.latent and model.law.mixture is not None and not model.leverage


METHODS = {
    "exact": Method(
        "exact:run",
        _exactly,
        1000,
        4,
        integrates_levels=attrgetter("measured"),
        explains=_explainable,
        longest=_longest_exact,
    ),
    "rvga": Method("rvga:run", _spectral, 4000, 1, markov=False, whittle=True),
    "hmc-whittle": Method("stan.adapter:run_whittle", _spectral, 1000, 4, whittle=True),
    "hmc-exact": Method(
        "stan.adapter:run_exact",
        attrgetter("stan"),
        1000,
        4,
        integrates_levels=_has_outliers,
        explains=_explainable,
        longest=_longest_by_stan,
    ),
    "mle-whittle": Method(
        "mle:run", _spectral, 4000, 1, markov=False, whittle=True, values_a_parameter=10
    ),
    "mcmc-whittle": Method("walks:run_full", _spectral, 25_000, 4, whittle=True),
    "subsample": Method("walks:run_subsample", _spectral, 25_000, 4, whittle=True),
    "mcmc-exact": Method("exact_walk:run", _finite_order, 10_000, 4),
    "em": Method("em.adapter:run", _gaussian_latent, 4000, 1, markov=False, values_a_parameter=10),
    **{
        name: Method(f"mixture.adapter:run_{name}", _mixable, 10_000, 4)
        for name in ("cp", "ncp", "asis", "bsr")
    },
    "hessian": Method("hessian:run", _by_hessian, 1000, 4, explains=_by_hessian),
    "staged": Method(
        "staged:run", attrgetter("process.tracked"), 1000, 1, markov=False, longest=_longest_exact
    ),
}


def choose_method(
    name: str,
    model: Model,
    length: int,
    options: Collection[str] = (),
    explanatory: Sequence[str] = (),
) -> str:
    """The method to run, given the names of the call's options and of what explains the series.

    A GPU counts as an option.
    """
    if name == "auto":
        name = _automatic(model, length, options, bool(explanatory))
    usable = [key for key, method in METHODS.items() if method.fits(model)]
    if name not in usable:
        cause = (
            f"{name} cannot fit {model.title}"
            if name in list(METHODS)
            else f"Unknown method {name!r}"
        )
        raise InputError(f"{cause}; for {model.title} choose from auto, {', '.join(usable)}.")
    if explanatory and not METHODS[name].explains(model):
        able = [key for key in usable if METHODS[key].explains(model)]
        raise InputError(
            f"{name} cannot use {explanatory[0]}; leave them out, or choose from auto, "
            f"{', '.join(able)}."
        )
    if not _takes(name, model, length):
        others = [key for key in ("exact", "mcmc-whittle") if key in usable]
        others = [key for key in others if _takes(key, model, length)]
        other = ""
        if others and not explanatory:
            kind = "approximate method" if METHODS[others[0]].whittle else "method"
            other = f", or the {kind} {others[0]}"
        raise InputError(
            f"{name} takes up to {METHODS[name].longest(model):,} rows of {model.title}, and "
            f"the series has {length:,}; use a shorter stretch{other}."
        )
    return name


def _takes(name: str, model: Model, length: int) -> bool:
    return METHODS[name].any_length(model) or length <= METHODS[name].longest(model)


def _automatic(model: Model, length: int, options: Collection[str], explained: bool) -> str:
    """An exact method if there is one, unless the options are meant for a Whittle method."""
    if model.process.tracked:
        return "staged"
    if not model.suits_hessian and (explained or not model.spectral):
        return "exact"
    if _exactly(model) and not options and _takes("exact", model, length):
        return "exact"
    if METHODS["hessian"].fits(model):
        if length <= _LONG or explained or not model.spectral:
            return "hessian"
        for_hessian = set(options) <= set(complete_options("hessian", {}))
        if not options or (for_hessian and length <= _LONGEST_PATH):
            return "hessian"
    if len(model.dynamics) > _MOST_WITHOUT_GRADIENTS:
        return "hmc-whittle"
    return "rvga" if length <= _LONG else "mcmc-whittle"


def check_keywords(model: Model, options: Collection[str], others: Collection[str]) -> None:
    """Refuse an option that no method of the model has, before it can sway `auto`."""
    known = list(others)
    waiting = [name for name, method in METHODS.items() if method.fits(model)]
    for key in options:
        while key not in known and waiting:
            known += complete_options(waiting.pop(), {})
        if key not in known:
            remedy = advice(key, known) or "see help(specstate.fit) for those that it has"
            raise UnknownKeyword(f"A fit of {model.title} has no option {key!r}; {remedy}.")


def complete_options(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A method's options, with its defaults filled in."""
    parameters = list(inspect.signature(METHODS[name].load()).parameters.values())[1:]
    defaults = {parameter.name: parameter.default for parameter in parameters}
    for key in options:
        if key not in defaults:
            raise unknown_keyword(name, key, defaults)
    return defaults | dict(options)

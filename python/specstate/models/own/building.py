"""The model of a user's law, and what a saved fit keeps of it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NoReturn

import numpy as np

from specstate.errors import InputError
from specstate.models.densities import Density, parse_density, support_of
from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.links import IDENTITY, POSITIVE, Link, between
from specstate.models.meanings import Meaning, Support
from specstate.models.model import GENERATED, Model
from specstate.models.own.domains import Domain
from specstate.models.own.guessing import Guesser
from specstate.models.own.probing import Character, character_of
from specstate.models.own.quadrature import Quadrature
from specstate.models.path_density import PathDensity
from specstate.models.priors import Prior, as_setting
from specstate.models.processes.autoregression import Autoregression
from specstate.models.tracing.expression import evaluator
from specstate.models.tracing.recording import record
from specstate.numerics.arrays import Array

_UNNAMED = "your law"
_PROBED_SDS = np.array([0, -0.7, 0.7])  # of each parameter's prior, in its coordinate
_WIDEST_PROBE = 1.0
_BOUNDED = re.compile(r"uniform\(([^,]+),([^,]+)\)")
_RECORDED: dict[tuple[Law, str], Law] = {}  # by a user's law and its formula's checksum


def _parameters(law: Law) -> tuple[dict[str, Link], dict[str, str], Prior]:
    """Each one's link, the setting of its prior, and those priors together."""
    links = {}
    settings = {}
    for name, given in law.priors.items():
        text = re.sub(r"\s", "", as_setting(given).lower())
        links[name] = {"positive": POSITIVE, "bounded": between(0, 1)}.get(
            support_of(text), IDENTITY
        )
        if ends := _BOUNDED.fullmatch(text):
            links[name], text = _link_between(name, *ends.groups()), "uniform"
        settings[name] = text
    return links, settings, Prior({k: parse_density(k, x, links[k]) for k, x in settings.items()})


def _link_between(name: str, *ends: str) -> Link:
    try:
        low, high = map(float, ends)
    except ValueError:
        low = high = np.nan
    if not -np.inf < low < high < np.inf:
        raise InputError(f"Bad prior for {name}; write uniform(low, high) with two finite numbers.")
    return between(low, high)


def _probed(entry: Density | float, link: Link) -> Array:
    if not isinstance(entry, Density):
        return np.full(len(_PROBED_SDS), entry)
    mean, variance = entry.moments()
    return link.natural(mean + _PROBED_SDS * min(np.sqrt(variance), _WIDEST_PROBE))


def _as_recorded(law: Law) -> Law:
    """With its density as it is traced now, since a global that it reads may change.

    The record also takes arrays that only broadcast, on which a `+=` in the function would fail.
    """
    expression = record(law.log_density, law.priors)
    if (key := (law, expression.key)) not in _RECORDED:
        evaluate = evaluator([expression])

        def log_density(y: Any, x: Any, **params: Any) -> Any:
            return evaluate({"y": y, "x": x, **params})[0]

        _RECORDED[key] = replace(law, log_density=log_density)
    return _RECORDED[key]


@lru_cache(maxsize=32)
def _character(law: Law) -> Character:
    links, _, prior = _parameters(law)
    density = PathDensity(law.log_density, list(links))
    _ = density.code  # whose messages name the line at fault
    return character_of(law, density, {k: _probed(x, links[k]) for k, x in prior.entries.items()})


def model_of(law: Law) -> Model:
    """The law over an AR(1), once it has passed its checks."""
    return _checked_model(_as_recorded(law))


@lru_cache(maxsize=32)
def _checked_model(law: Law) -> Model:
    return _model(law, _character(law))


def _model(law: Law, character: Character) -> Model:
    links, settings, prior = _parameters(law)
    domain, measured, concave = character
    guesser = Guesser(law, links, prior, measured)
    quadrature = Quadrature(law, domain)
    cause = f"A value is not among {domain.words}, on which the law's density lies,"
    support = Support(domain.excludes, cause, "correct it, or make it a gap")
    anywhere = np.isinf(domain.low) and not domain.discrete
    full = FullLaw.of(
        law,
        Distribution(quadrature.below, quadrature.mean, quadrature.sd, quadrature.rough),
        links,
        concave=concave,
        shape_start=guesser.shape_start,
        information=guesser.information,
        meaning=Meaning("the state", support=None if anywhere else support, abstract=not measured),
        linearise=guesser.linearise,
        prior=lambda z: settings,
        spectral=False,
        residual=partial(_residual, quadrature),
        own=True,
    )
    assert full.distribution is not None
    cdf = partial(_within, domain, full.distribution.cdf) if law.cdf else quadrature.cdf
    full = replace(full, distribution=full.distribution._replace(cdf=cdf, ends=domain[:2]))
    return Model(law.name or _UNNAMED, Autoregression(), full, stan=GENERATED)


def _residual(quadrature: Quadrature, params: Parameters, state: Array, y: Array) -> Array:
    """From the median and in half the quartiles' distance, where a law has no variance."""
    found = (y - quadrature.mean(params, state)) / quadrature.sd(params, state)
    if np.isfinite(found[np.isfinite(y)]).all():
        return found
    centre, spread = quadrature.rough(params, state)
    return (y - centre) / spread


def _within(domain: Domain, cdf: Any, params: Parameters, state: Array, y: Array) -> Array:
    """A user's formula need hold only on the domain."""
    inside = np.clip(np.floor(y) if domain.discrete else y, domain.low, domain.high)
    with np.errstate(all="ignore"):
        values = cdf(params, state, inside)
    under = y < domain.low if domain.discrete else y <= domain.low
    return np.where(under, 0.0, np.where(y >= domain.high, 1.0, values))


def description_of(law: Law) -> dict[str, Any]:
    """What a fit keeps of it, which holds no code."""
    density = model_of(law).law.density
    assert density is not None
    domain, measured, concave = _character(_as_recorded(law))
    return {
        "checksum": density.expression.key,
        "params": {name: as_setting(x) for name, x in law.priors.items()},
        "domain": [str(domain.low), str(domain.high)],
        "discrete": law.discrete,
        "measured": measured,
        "concave": concave,
    }


def require_same(law: Any, description: Mapping[str, Any]) -> None:
    """The default priors may differ, since a fit keeps its own, but not where a parameter lies."""
    if not isinstance(law, Law):
        raise InputError("This fit was made with a law of your own; give that Law as the model.")
    ours = description_of(law)
    same = all(ours[key] == description[key] for key in ("checksum", "discrete"))
    saved = stand_in("", description).law.links
    ranges = [
        [(k, x.low, x.high) for k, x in links.items()] for links in (saved, _parameters(law)[0])
    ]
    if not same or ranges[0] != ranges[1]:
        raise InputError(
            "This fit was made with another law; give the one with the same formula and the "
            f"parameters {description['params']}, or leave the model out."
        )


def _absent(*args: Any, **params: Any) -> NoReturn:
    raise InputError("That needs the fit's law; open it with specstate.load(folder, model=law).")


def stand_in(name: str, description: Mapping[str, Any]) -> Model:
    """For a fit that was opened without its law. It refuses whatever needs the density."""
    discrete = description["discrete"]
    law = Law(_absent, _absent, description["params"], discrete=discrete, name=name)
    low, high = map(float, description["domain"])
    character = Character(
        Domain(low, high, discrete), description["measured"], description["concave"]
    )
    model = _model(law, character)
    return replace(model, law=replace(model.law, residual=None, absent=True))

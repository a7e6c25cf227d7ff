"""A fit's model as a Stan program that stands alone, with its data.

An AR(1), a level, a trend or a sum under any law, and a Gaussian ARMA, are written out for the one
model. Any other gets the general program that an HMC method runs.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from specstate.errors import InputError, warn
from specstate.methods.stan import programs
from specstate.methods.stan.spelling import declared, identifier, lag_groups, natural, number
from specstate.models.basis import Basis
from specstate.models.densities import Density
from specstate.models.design import Design
from specstate.models.differences import difference
from specstate.models.harmonics import waves
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.models.processes.sums import SIGMA_ARMA
from specstate.numerics.arrays import Array
from specstate.spectral.gaps import fill_gaps
from specstate.spectral.periodogram import periodogram

FILES = ("model.stan", "data.json")
_WELL_KNOWN = 1.0  # a state's sd over its shocks', under which NUTS does better on the states


class Subject(NamedTuple):
    """What is exported. `theta` has draws of all coordinates, and `bands` any state's summaries."""

    model: Model
    prior: Prior
    y: Array
    design: Design
    theta: Array
    bands: Mapping[str, Array]

    @property
    def basis(self) -> Basis:
        return self.prior.basis(self.model, self.design, self.y)

    @property
    def proper_prior(self) -> Prior:
        """A very wide normal stands for a flat prior on a level."""
        drawn = self.prior.integrated and self.model.process.stationary
        return self.prior.with_levels_drawn(self.y) if drawn else self.prior


Written = tuple[str, dict[str, Any], dict[str, Any]]  # a template, its variables, and the data


def exported(subject: Subject) -> dict[str, bytes]:
    """The files' contents, by name."""
    model = subject.model
    if model.process.tracked:
        raise InputError(f"{model.name} is fitted in stages, and has no Stan program; fsv has one.")
    if model.summed:
        template, variables, data = _sum(subject)
    elif model.latent or (model.has_state and not model.process.stationary):
        template, variables, data = _state(subject)
    elif model.noiseless and model.series == 1 and not model.process.long_memory:
        template, variables, data = _arma(subject)
    else:
        template, variables, data = _general(subject)
    environment = Environment(
        loader=FileSystemLoader(programs.stan_folder() / "exported"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    shared = {
        "title": " ".join(f"The model {model.title}".split()),
        "names": [" ".join(name.split()) for name in model.coefficients],
        "lags": lag_groups(model.dynamics),
    }
    text = environment.get_template(f"{template}.jinja").render(shared | variables)
    plain = {name: np.asarray(x).tolist() for name, x in data.items()}
    return dict(zip(FILES, (text.encode(), json.dumps(plain).encode())))


def _parameters(subject: Subject) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the data of those and their priors. With coefficients, mu is among them."""
    model, theta = subject.model, subject.theta
    names = model.dynamics if model.coefficients else list(model.links)
    guesses, widths = theta.mean(axis=0), _widths(subject, theta)
    parameters = []
    constants = {}
    for i, (name, entry) in enumerate(subject.proper_prior.entries.items()):
        link = model.links[name]
        if name in names and isinstance(entry, Density):
            parameters.append(declared(name, link, entry, guesses[i], widths[i]))
        elif name in names and name not in model.hidden:
            constants[identifier(name)] = number(link.natural(entry))
    data = _coefficients(subject) if model.coefficients else {}
    return {"parameters": parameters, "constants": constants}, data


def _widths(subject: Subject, theta: Array) -> Array:
    """A level that was integrated out has no draws, so it takes the series' own sd."""
    return np.where(np.ptp(theta, axis=0) > 0, theta.std(axis=0), np.nanstd(subject.y))


def _coefficients(subject: Subject) -> dict[str, Any]:
    model, matrix = subject.model, subject.basis.matrix
    prior = subject.proper_prior.select(["mu", *model.coefficients])
    places = np.r_[0, -len(model.coefficients) : 0]
    working = np.linalg.solve(matrix, subject.theta[:, places].T).T[:, prior.positions]
    return {
        "K": len(model.coefficients),
        "columns": subject.design.columns,
        "J": len(prior.free),
        "basis": matrix[:, prior.positions],
        "known": matrix @ prior.expand(np.zeros(len(prior.free))),
        "prior_mean": [x.a for x in prior.free.values()],
        "prior_sd": [x.b for x in prior.free.values()],
        "guess": working.mean(axis=0),
        "width": _widths(subject, working),
    }


def _seen_through_law(subject: Subject) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the data of the parameters, the law and the series."""
    model, y, design = subject.model, subject.y, subject.design
    law = model.law
    assert law.density is not None
    variables, data = _parameters(subject)
    variables |= {
        "law": law.density.in_stan,
        "arguments": [*map(identifier, law.links), *[f"{law.second}[t]"] * bool(law.second)],
        "second": law.second,
        "unit_roots": model.process.unit_roots,
        "leverage": model.leverage,
        "in_level": design.in_level,
    }
    data |= {"T": len(y), "y": np.nan_to_num(y), "seen": np.isfinite(y).astype(int)}
    if law.second:
        data[law.second] = np.nan_to_num(np.asarray(design.second))
    return variables, data


def _state(subject: Subject) -> Written:
    model, design, bands = subject.model, subject.design, subject.bands
    variables, data = _seen_through_law(subject)
    coefficients = subject.theta.mean(axis=0)[len(model.links) - len(model.coefficients) :]
    level = bands["mean"] - design.effects(coefficients)[0]
    sigma = np.median(model.constrain(subject.theta)["sigma"])
    centred = np.median(bands["sd"]) < _WELL_KNOWN * sigma
    variables |= {
        "centred": centred,
        "centre": f"{level.mean() if centred else level[0]:.6g}",
        "spread": f"{np.median(bands['sd']):.2g}",
        "slope_spread": f"{np.median(bands.get('slope_sd', 1.0)):.2g}",
    }
    return "state", variables, data


def _sum(subject: Subject) -> Written:
    process = subject.model.process
    moving = [wave.name for wave in waves(process.seasons)]
    if process.long_memory:
        raise InputError(
            f"{subject.model.title} has no Stan program, since its sum has long memory; export a "
            "fit with an arma in that part's place."
        )
    variables, data = _seen_through_law(subject)
    variables |= {
        "steps": list(map(identifier, process.drifting)),
        "drifts": [
            *moving,
            *(" ".join(x.split()) for x in process.varying),
        ],
        "waves": len(moving),
        "arma": process.has_arma,
        "phi": "phi" in process.links,
        "arma_sd": "sigma" if process.stationary else SIGMA_ARMA,
        "centre": f"{subject.bands['level_mean'][0]:.6g}",
        "spread": f"{np.median(subject.bands['sd']):.2g}",
        "slope_spread": f"{np.median(subject.bands.get('slope_sd', 1.0)):.2g}",
    }
    if process.drifting:
        data |= {"D": len(process.drifting), "drifting": subject.design.drifting}
    return "sum", variables, data


def _arma(subject: Subject) -> Written:
    y, differences = subject.y, subject.design.differences
    variables, data = _parameters(subject)
    variables |= {
        "differences": differences,
        "lost": np.cumsum([0, *differences]).tolist(),
        "period": subject.model.process.period,
        "spread": f"{np.nanstd(np.diff(y)):.2g}",
    }
    gaps = 1 + np.flatnonzero(np.isnan(y))
    guessed = pd.Series(y).interpolate(limit_direction="both")
    return "arma", variables, data | {"T": len(y), "y": guessed, "G": len(gaps), "gaps": gaps}


def _general(subject: Subject) -> Written:
    model = subject.model
    program, names = _program(subject)
    places = program.places or range(len(names))
    coordinates = {name: f"coordinate[{k + 1}]" for name, k in zip(names, places)}
    formulas = {identifier(k): natural(model.links[k], x) for k, x in coordinates.items()}
    coefficients = []
    if model.coefficients:
        working = [formulas.pop(identifier(name)) for name in ("mu", *model.coefficients)]
        formulas["mu"], *coefficients = (
            " + ".join(f"{number(weight)} * {x}" for weight, x in zip(row, working) if weight)
            for row in subject.basis.matrix
        )
    variables = {"program": program.text, "formulas": formulas, "coefficients": coefficients}
    return "general", variables, program.data


def _program(subject: Subject) -> tuple[programs.Program, list[str]]:
    """With the names of its coordinates."""
    model, prior, y, design = subject.model, subject.proper_prior, subject.y, subject.design
    names = list(model.links)
    if model.process.factors:
        return programs.factor_program(model, prior, y), names
    if model.has_state and model.series > 1:
        return programs.exact_program(model, prior, y), names
    if model.has_state:
        level = float(subject.bands["mean"].mean())
        return programs.state_program(model, prior, y, subject.basis.working(design), level), names
    if design.names or not model.spectral:
        raise InputError(
            f"{model.title} has no Stan program with regressors, seasons or seasonal lags; export "
            "a fit without them, or an arma."
        )
    warn(
        f"The program for {model.title} has Whittle's approximation to the likelihood, so expect "
        "it to agree with method='hmc-whittle', and only roughly with an exact fit."
    )
    table = periodogram(fill_gaps(model.linearise(difference(y, design.differences)), 1))
    return programs.whittle_program(
        model.family, prior.select(model.dynamics), table
    ), model.dynamics

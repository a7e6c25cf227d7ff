"""The Stan programs: their source, and the data that each takes."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specstate.gaussian.whitening import Resolution
from specstate.latent.hessian.coordinates import Coordinates
from specstate.latent.hessian.marginal import Marginal
from specstate.methods.stan.spelling import natural
from specstate.models.design import Design
from specstate.models.families import Family, Multivariate, Univariate, Vector
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode
from specstate.spectral.periodogram import Periodogram

WHITTLE = {Univariate: "whittle", Multivariate: "whittle_msv", Vector: "whittle_vector"}
EXTENDED = "exact_extended"
_MEMORIES = ("short", "fractional", "tempered")
_BEYOND = (4.0, 5.0)  # the ends of the sections' grid, with room for a d of two or three


class Program(NamedTuple):
    """A program's name and data. Its parameters are `free`, then any states `z` of this shape."""

    name: str
    data: dict[str, Any]
    states: tuple[int, ...] = ()
    generated: Model | None = None  # whose law takes the place of those that are written out
    places: Sequence[int] = ()  # of the model's coordinates, if the program has others too

    @property
    def text(self) -> str:
        return _with_law(source(self.name), self.generated) if self.generated else source(self.name)


def stan_folder() -> Path:
    here = Path(__file__).parent
    return here / "stan" if (here / "stan").is_dir() else here.parents[3] / "stan"


def source(name: str) -> str:
    """A program's text with its includes spelled out."""
    text = (stan_folder() / f"{name}.stan").read_text()
    return re.sub(r"#include (\S+)", lambda match: (stan_folder() / match[1]).read_text(), text)


def _with_law(text: str, model: Model) -> str:
    """With the function of its law, and a sum of that over the series."""
    law = model.law
    assert law.density is not None
    places = enumerate(law.links.values(), 2 + len(model.process.links))
    values = [natural(link, f"theta[{k}]") for k, link in places]
    lines = [f"real value{k} = {x};" for k, x in enumerate(values)]
    arguments = ["rest[t]", "h[t]", *(f"value{k}" for k in range(len(values)))]
    call = f"log_density({', '.join(arguments + ['second[t]'] * bool(law.second))})"
    lines.append(f"for (t in 1 : T) {{\n  if (seen[t] > 0) {{\n    target += {call};\n  }}\n}}")
    text = text.replace(source("functions/observation"), law.density.in_stan + "\n")
    return re.sub(r"target \+= log_observations.*", lambda _: "\n".join(lines), text)


def _prior_data(prior: Prior) -> dict[str, Any]:
    form, a, b, k = np.array(list(prior.free.values()), dtype=float).T
    return {
        "coordinates": len(prior.entries),
        "free_coordinates": len(prior.free),
        "fixed": prior.expand(np.zeros(len(prior.free))),
        "placement": np.eye(len(prior.entries))[:, prior.positions],
        "form": form.astype(int),
        "prior_a": a,
        "prior_b": b,
        "prior_k": k,
    }


def whittle_program(family: Family, prior: Prior, periodogram: Periodogram) -> Program:
    """The Whittle posterior, for a prior on the family's coordinates."""
    name = WHITTLE[type(family)]
    data = _prior_data(prior) | periodogram._asdict()
    data |= {"J": len(periodogram.nodes), "noise_variance": family.noise_variance}
    if isinstance(family, Univariate):
        memory = _MEMORIES.index(family.memory)
        noise = ("none", "known", "free", "student").index(family.noise)
        return Program(
            name, data | {"p": family.p, "q": family.q, "memory": memory, "noise": noise}
        )
    W = np.moveaxis(periodogram.ordinates, 0, -1)
    if isinstance(family, Vector):
        placement = np.eye(family.full_dim)[:, family.places]
        data |= {key: placement @ data[key] for key in ("fixed", "placement")}
        sizes = {"r": family.series, "p": family.p, "q": family.q, "rates": family.rates}
        del data["ordinates"]
        data |= sizes | {"coordinates": family.full_dim, "W_re": W.real, "W_im": W.imag}
        return Program(name, data, places=list(family.places))
    turned = (np.exp(-1j * periodogram.nodes) * W).real
    return Program(name, data | {"r": family.series, "ordinates": W.real, "turned": turned})


def integrates_states(model: Model, y: Array) -> bool:
    return bool(model.stan and model.stan.gapless and not model.extended and np.isfinite(y).all())


def exact_program(model: Model, prior: Prior, y: Array, centred: bool = False) -> Program:
    """The exact posterior, for a prior on all of the model's coordinates."""
    assert model.stan is not None
    data = _prior_data(prior) | {"T": len(y)}
    if integrates_states(model, y) and not centred:
        assert model.stan.gapless is not None
        from scipy.fft import dct

        cosines = dct(y, norm="ortho")
        return Program(model.stan.gapless, data | {"even": cosines[::2], "odd": cosines[1::2]})
    return Program(
        model.stan.name, data | _series_data(model, y) | {"centred": int(centred)}, y.shape
    )


def guided_program(
    model: Model, prior: Prior, y: Array, mode: Mode, state_data: Mapping[str, Any]
) -> Program:
    """The same around a mode, whose Gaussian `free` standardises."""
    assert model.stan is not None
    data = _prior_data(prior) | _series_data(model, y) | dict(state_data)
    return Program(model.stan.guided, data | {"centre": mode.theta, "root": mode.root}, y.shape)


def extended_program(
    marginal: Marginal, coordinates: Coordinates, mode: Mode, state_data: Mapping[str, Any]
) -> Program:
    """The guided program for a model with leverage or coefficients. `mode` is in `coordinates`."""
    model = marginal.model
    design = marginal.design
    around = mode._replace(
        theta=coordinates.origin + coordinates.basis @ mode.theta,
        root=coordinates.basis @ mode.root,
    )
    program = guided_program(model, coordinates.prior, marginal.y, around, state_data)
    data = {
        "rho_at": (1 + len(model.dynamics)) * model.leverage,
        "averages": coordinates.averages,
    }
    return Program(EXTENDED, program.data | data | _columns(design), program.states)


def state_program(model: Model, prior: Prior, y: Array, design: Design, level: float) -> Program:
    """Of a state that is no AR(1). A diffuse start, or long memory's constant, is near `level`."""
    assert model.stan is not None
    process = model.process
    names = list(model.links)
    last = len(names) - len(model.coefficients)
    data = _prior_data(prior) | _series_data(model, y) | _columns(design)
    data |= {"rho_at": last * model.leverage, "shape_at": min(2 + len(process.links), last)}
    data["second"] = np.zeros(len(y)) if design.second is None else design.second
    generated = None if model.stan.branch else model
    if not process.stationary:
        data |= {"slope": process.unit_roots - 1, "rough_level": level}
        return Program(model.stan.name, data, (len(y) * process.unit_roots,), generated)
    form = process.form_at(np.zeros((1, len(process.links))))
    p, q = form.ar.shape[1], form.ma.shape[1]
    spacing, floor, _ = Resolution.for_length(len(y))
    grid = np.arange(np.log(floor) - _BEYOND[0], _BEYOND[1], spacing)[
        : None if process.long_memory else 0
    ]
    data |= {"p": p, "q": q, "memory": _MEMORIES.index(form.memory), "sections": len(grid)}
    data |= {"grid": np.append(grid, 0), "spacing": spacing, "least_rate": floor}
    data["rough_level"] = level
    return Program(model.stan.name, data, (len(y) + max(p, q + 1) + len(grid),), generated)


def factor_program(model: Model, prior: Prior, y: Array) -> Program:
    """Its states are the log variances' shocks, and then the factors over their volatilities."""
    assert model.stan is not None
    k = model.process.factors
    heavy = int("nu[1]" in model.links)
    data = _prior_data(prior) | _series_data(model, y) | {"k": k, "heavy": heavy}
    return Program(model.stan.name, data, (len(y), model.series + 2 * k))


def _columns(design: Design) -> dict[str, Any]:
    """stanli takes no empty matrix, so each has a last column of zeros."""
    data: dict[str, Any] = {
        "in_level": design.in_level,
        "in_mean": len(design.names) - design.in_level,
    }
    for name in ("level_columns", "mean_columns"):
        data[name] = np.pad(getattr(design, name), ((0, 0), (0, 1)))
    return data


def _series_data(model: Model, y: Array) -> dict[str, Any]:
    assert model.stan is not None
    kind = {"r": model.series} if model.series > 1 else {"family": model.stan.branch or 0}
    return {"T": len(y), "y": np.nan_to_num(y.T), "seen": 1.0 * np.isfinite(y.T)} | kind

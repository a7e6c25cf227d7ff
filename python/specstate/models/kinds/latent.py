"""What the models with one latent AR(1) share."""

from collections.abc import Mapping
from dataclasses import replace

from specstate.models import links
from specstate.models.families import Univariate
from specstate.models.links import Link
from specstate.models.model import Evidence, Model, Preset, StanProgram
from specstate.models.observation import Observation
from specstate.models.presets import PERSISTENT_STATE, VAGUE_LEVEL

STATE_LINKS = {"mu": links.IDENTITY, "phi": links.CORRELATION, "sigma": links.SCALE}
_LEVERAGE_PRIOR = {"rho": "beta(4, 4)"}  # as in stochvol


def default_prior(model: Model, evidence: Evidence) -> dict[str, str]:
    return VAGUE_LEVEL | PERSISTENT_STATE


def latent_model(
    name: str,
    observation: Observation,
    noise_variance: float,
    *,
    extra_links: Mapping[str, Link] | None = None,
    presets: Mapping[str, Preset] | None = None,
    spectral: bool = False,
    stan_branch: int | None = None,
) -> Model:
    """An AR(1) on a log scale, seen through `observation`.

    `noise_variance` is that of the linearised series about the state. Unless the model is
    `spectral` it only gives starting values, and may be rough.
    """
    return Model(
        name,
        observation,
        Univariate(1, 0, "short", "known", noise_variance),
        STATE_LINKS | dict(extra_links or {}),
        {"default": default_prior, **(presets or {})},
        latent_autoregression=True,
        spectral=spectral,
        stan=StanProgram("exact_latent", "exact_guided", stan_branch) if stan_branch else None,
    )


def with_leverage(name: str, model: Model) -> Model:
    """A model of returns, in which today's shock also moves tomorrow's log variance."""

    def default(levered: Model, evidence: Evidence) -> dict[str, str]:
        return model.presets["default"](levered, evidence) | _LEVERAGE_PRIOR

    return replace(
        model,
        name=name,
        observation=replace(model.observation, mixture=None),
        links=model.links | {"rho": links.CORRELATION},
        presets={"default": default},
        spectral=False,
        leverage=True,
    )

"""What the models with one latent AR(1) share."""

from collections.abc import Mapping

from specstate.models import links
from specstate.models.families import Univariate
from specstate.models.links import Link
from specstate.models.model import Evidence, Model, Preset, StanProgram
from specstate.models.observation import Observation
from specstate.models.presets import PERSISTENT_STATE, VAGUE_LEVEL

STATE_LINKS = {"mu": links.IDENTITY, "phi": links.CORRELATION, "sigma": links.SCALE}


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

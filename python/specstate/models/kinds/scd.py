"""`scd`: durations whose log mean is an AR(1)."""

import numpy as np

from specstate.lanes.doubles import Lanes
from specstate.lanes.elementary import exp
from specstate.models import laws
from specstate.models.kinds.latent import latent_model
from specstate.models.model import Evidence, Model
from specstate.models.observation import NormalMixture, Observation, PathDensity, Scale, Support
from specstate.models.presets import PERSISTENT_STATE
from specstate.models.terms import Terms
from specstate.numerics.compiled import inlined

_LOG_EXPONENTIAL_MEAN = -np.euler_gamma
_LOG_EXPONENTIAL_VARIANCE = np.pi**2 / 6

# Fruhwirth-Schnatter and Fruhwirth (2007), as tabulated by Tan (2022).
_MIXTURE = NormalMixture.tabulated(
    1.0,
    [
        (0.00397, -5.09, 4.5),
        (0.0396, -3.29, 2.02),
        (0.168, -1.82, 1.1),
        (0.147, -1.24, 0.422),
        (0.125, -0.764, 0.198),
        (0.101, -0.391, 0.107),
        (0.104, -0.0431, 0.0778),
        (0.116, 0.306, 0.0766),
        (0.107, 0.673, 0.0947),
        (0.088, 1.06, 0.146),
    ],
)


@inlined
def _terms(y: Lanes, x: Lanes, unused: Lanes) -> Terms:
    h = y * exp(-x)
    return -x - h, h - 1.0, -h, h, -h, h


def _tan(model: Model, evidence: Evidence) -> dict[str, str]:
    """Tan (2022), section 7.2, as used for durations."""
    return {"mu": "normal(0, 10)"} | PERSISTENT_STATE


SCD = latent_model(
    "scd",
    Observation(
        draw=lambda params, state, rng: np.exp(state) * rng.exponential(size=state.shape),
        linearise=lambda y: np.log(y) - _LOG_EXPONENTIAL_MEAN,
        residual=lambda params, state, y: y / np.exp(state),
        scale=Scale("expected_duration", 1),
        support=Support(lambda y: y <= 0, "A duration is not positive", "drop such rows"),
        timed_by_events=True,
        log_noise_mean=_LOG_EXPONENTIAL_MEAN,
        density=PathDensity(_terms),
        mixture=_MIXTURE,
        law=laws.EXPONENTIAL,
    ),
    _LOG_EXPONENTIAL_VARIANCE,
    presets={"tan": _tan},
    spectral=True,
    stan_branch=3,
)

"""The state plus t noise of unit scale, as in Vu, Gunawan and Zammit-Mangion (2025)."""

from specstate.models.law import Law
from specstate.models.links import DEGREES

STUDENT_NOISE = Law(
    draw=lambda params, state, rng: state + rng.standard_t(params["nu"], state.shape),
    noise="student",
    links={"nu": DEGREES},
    prior=lambda z: {"nu": "gamma(2, 0.1)"},
)

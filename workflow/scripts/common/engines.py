"""What ran a measurement, as the column `engine` names it."""

from specstate.methods.stan.location import choose_backend

LIBRARY = "specstate"
NUTS_COPY = "single-precision copy of NUTS"
HESSIAN_COPY = "single-precision copy of HESSIAN"
PARTICLES = "the study's particle sampler"


def stan(compressed: bool = False, backend: str | None = None) -> str:
    """Stan's own sampler, through that back end or else this run's."""
    return f"Stan ({backend or choose_backend()})" + ", compressed likelihood" * compressed


def beside(*engines: str) -> str:
    """For a figure that compares several."""
    return "; ".join(dict.fromkeys(engines))

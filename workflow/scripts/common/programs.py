"""Which Stan programs the workflow must build."""

from specstate.methods.stan.programs import EXTENDED, WHITTLE
from specstate.models.catalogue import find_model


def program_names(name: str, method: str, centred: bool, guided: bool) -> list[str]:
    """The programs that a model's fit by NUTS may need, whatever its series."""
    model = find_model(name, None)
    if method == "hmc-whittle" or not model.stan:
        return [WHITTLE[type(model.family)]]
    if model.extended:
        return [EXTENDED]
    own = model.stan.guided if guided and not centred else model.stan.name
    return [own, model.stan.gapless] if model.stan.gapless and not centred else [own]

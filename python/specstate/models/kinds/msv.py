"""`msv`: several series of returns, whose log variances have correlated innovations."""

from specstate.models import links
from specstate.models.families import LOG_CHI2_VARIANCE, Multivariate
from specstate.models.kinds.sv import RETURNS
from specstate.models.model import Evidence, Model, StanProgram
from specstate.models.presets import PERSISTENT_STATE, PLUG_IN, gaussian


def msv(series: int) -> Model:
    counted = range(1, series + 1)
    coordinates = (
        {f"mu[{i}]": links.IDENTITY for i in counted}
        | {f"phi[{i}]": links.CORRELATION for i in counted}
        | {f"chol[{i},{i}]": links.POSITIVE for i in counted}
        | {f"chol[{i},{k}]": links.IDENTITY for i in counted for k in range(1, i)}
    )
    return Model(
        "msv",
        RETURNS,
        Multivariate(series, LOG_CHI2_VARIANCE),
        coordinates,
        {"default": _default, "vu": _vu},
        stan=StanProgram("exact_msv", "exact_msv_guided"),
    )


def _default(model: Model, evidence: Evidence) -> dict[str, str]:
    diagonal = {f"chol[{i},{i}]": PERSISTENT_STATE["sigma"] for i in range(1, model.series + 1)}
    return {"mu": PLUG_IN, "phi": PERSISTENT_STATE["phi"], "chol": "normal(0, 0.5)"} | diagonal


def _vu(model: Model, evidence: Evidence) -> dict[str, str]:
    """Vu, Gunawan and Zammit-Mangion (2025), equation 40."""
    first = {"mu": PLUG_IN, "phi": gaussian(2, 0.5), "chol": gaussian(0, 0.05)}
    later = {f"chol[{i},{i}]": gaussian(-3, 0.05) for i in range(2, model.series + 1)}
    return first | {"chol[1,1]": gaussian(-2, 0.5)} | later

# What an example's fit needs: its settings, its files and its Stan programs.

import re

from specstate.methods.devices import METHODS as DEVICE_METHODS
from specstate.methods.stan.location import choose_backend
from specstate.methods.registry import METHODS

STAN = choose_backend(None if config["stan"] == "auto" else config["stan"])


def stan_files(program):
    """A program and those that it includes."""
    path = Path("stan", f"{program}.stan")
    return [path, *(Path("stan", name) for name in re.findall(r"#include (\S+)", path.read_text()))]


def compiled(*programs):
    """Under CmdStan, the compiling of these programs. stanli reads their sources."""
    if STAN == "cmdstan":
        return [f"results/stan/{name}.txt" for name in programs]
    return sorted({path for name in programs for path in stan_files(name)})


def fit_settings(scale, study, example, variants):
    """An example's model and data, with the arguments of each of these fits."""
    given = at_scale(config[study]["examples"][example], scale)
    fits = {name: {"method": "auto"} | given.get("fits", {"auto": {}})[name] for name in variants}
    for fit in fits.values():
        fit.setdefault("device", config["device"] if fit["method"] in DEVICE_METHODS else "cpu")
    return given | {"fits": fits, "seed": config["seed"]}


def one_fit(w):
    return fit_settings(w.scale, w.study, w.example, [w.variant])


def fit_inputs(given):
    source = given["data"]
    files = [source["path"]] if "path" in source else data(*source.get("files", []))
    preparer = Path(HOME, "scripts", source.get("prepare", "").partition("_data.")[0], "data.py")
    if "path" not in source and preparer.exists():
        files.append(preparer)
    return files + compiled(
        *(name for fit in given["fits"].values() for name in programs_of(given, fit))
    )


def programs_of(given, fit):
    if not fit["method"].startswith("hmc"):
        return []
    from scripts.common.programs import program_names  # slow to import

    return program_names(given["model"], fit["method"], fit.get("centred"), fit.get("guided", True))


def chains_of(fit):
    """What `auto` chooses has as many as `exact`, unless its options ask for a Whittle method."""
    return fit.get("chains") or METHODS.get(fit.get("method"), METHODS["exact"]).chains


def gpus(given):
    return int(any(fit["device"] == "cuda" for fit in given["fits"].values()))


def quick_fits(study, example):
    """The fits that take one core and no Stan program. Most are over sooner than Python starts."""
    fits = at_scale(config[study]["examples"][example], "standard").get("fits", {})
    return [
        name
        for name, fit in fits.items()
        if fit.get("chains", 1) == 1
        and not fit.get("method", "auto").startswith(("hmc", "auto"))
        and not fit.get("on_request")
        and "timed" not in fit
    ]

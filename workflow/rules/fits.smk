import re
from functools import partial

from specstate.methods.devices import METHODS as DEVICE_METHODS
from specstate.hmc.location import choose_backend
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


rule compile_stan:
    input:
        lambda w: stan_files(w.program),
        code=used_by("common/compile_stan"),
    output:
        "results/stan/{program}.txt",
    log:
        "results/stan/{program}.log",
    benchmark:
        "results/stan/{program}.tsv"
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    script:
        "../scripts/common/compile_stan.py"


rule fit:
    input:
        lambda w: fit_inputs(one_fit(w)),
        code=used_by("common/fit"),
    output:
        directory("results/{scale}/{study}/fits/{example}/{variant}"),
    log:
        "results/{scale}/logs/{study}/{example}.{variant}.log",
    benchmark:
        "results/{scale}/times/{study}/{example}.{variant}.tsv"
    threads: lambda w: chains_of(one_fit(w)["fits"][w.variant])
    resources:
        mem_mb=3000,
        runtime=minutes(30, 1440),
        gpu=lambda w: gpus(one_fit(w)),
    params:
        settings=one_fit,
        stan=STAN,
    script:
        "../scripts/common/fit.py"


rule timing:
    input:
        lambda w: fit_inputs(one_fit(w)),
        code=used_by("common/timing"),
    output:
        "results/{scale}/{study}/timings/{example}/{variant}.json",
    log:
        "results/{scale}/logs/{study}/{example}.{variant}.timing.log",
    benchmark:
        "results/{scale}/times/{study}/{example}.{variant}.timing.tsv"
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    params:
        settings=one_fit,
    script:
        "../scripts/common/timing.py"


# Below the paper scale, an example's quick fits share a job, which imports and reads the data once.
for study in CATALOGUES:
    for example in config[study].get("examples", {}):
        if len(variants := quick_fits(study, example)) < 2:
            continue
        name = f"fits_{study}_{example.replace('-', '_')}"
        batch = partial(fit_settings, study=study, example=example, variants=variants)
        workflow.ruleorder(name, "fit")

        rule:
            name:
                name
            input:
                lambda w, batch=batch: fit_inputs(batch(w.scale)),
                code=used_by("common/fit"),
            output:
                [directory(f"results/{{scale}}/{study}/fits/{example}/{x}") for x in variants],
            log:
                f"results/{{scale}}/logs/{study}/{example}.fits.log",
            benchmark:
                f"results/{{scale}}/times/{study}/{example}.fits.tsv"
            wildcard_constraints:
                scale="smoke|standard",
            threads: 1
            resources:
                mem_mb=3000,
                runtime=30,
                gpu=gpus(batch("standard")),
            params:
                settings=lambda w, batch=batch: batch(w.scale),
            script:
                "../scripts/common/fit.py"

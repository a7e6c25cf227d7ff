from specstate.devices import METHODS as DEVICE_METHODS
from specstate.hmc.location import choose_backend

STAN = choose_backend(None if config["stan"] == "auto" else config["stan"])


def compiled(*programs):
    """Under CmdStan, the compiling of these programs. stanli has nothing to compile."""
    return [f"results/stan/{name}.txt" for name in programs if STAN == "cmdstan"]


def fit_settings(w):
    example = at_scale(config[w.study]["examples"][w.example], w.scale)
    fit = {"method": "auto"} | example.pop("fits", {"auto": {}})[w.variant]
    device = config["device"] if fit["method"] in DEVICE_METHODS else "cpu"
    return example | {"fit": {"device": device} | fit, "seed": config["seed"]}


def fit_inputs(w):
    given = fit_settings(w)
    programs = {
        "hmc-whittle": ["whittle" + {"msv": "_msv", "var": "_vector"}.get(given["model"][:3], "")],
        "hmc-exact": [f"exact_{given['model'] if given['model'] in ('lgss', 'msv') else 'latent'}"],
    }
    source = given["data"]
    files = [source["path"]] if "path" in source else data(*source.get("files", []))
    return files + compiled(*programs.get(given["fit"]["method"], []))


rule compile_stan:
    input:
        "stan/{program}.stan",
        sorted(Path("stan/functions").glob("*.stan")),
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
        "../scripts/compile_stan.py"


rule fit:
    input:
        fit_inputs,
    output:
        directory("results/{scale}/{study}/fits/{example}/{variant}"),
    log:
        "results/{scale}/logs/{study}/{example}.{variant}.log",
    benchmark:
        "results/{scale}/times/{study}/{example}.{variant}.tsv"
    threads: lambda w: fit_settings(w)["fit"].get("chains", 1)
    resources:
        mem_mb=3000,
        runtime=minutes(30, 1440),
        gpu=lambda w: int(fit_settings(w)["fit"]["device"] == "cuda"),
    params:
        settings=fit_settings,
        stan=STAN,
    script:
        "../scripts/fit.py"

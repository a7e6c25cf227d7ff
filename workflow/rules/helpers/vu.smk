# The jobs into which Vu's study is cut.

VU_FIGURES = {  # the posterior, the trajectory and the traces of each example
    "lgss": ("figure-4", "figure-3", "figure-s8"),
    "sv": ("figure-6", "figure-5", "figure-s9"),
    "bivariate": ("figure-9", "figure-8", "figure-s10"),
    "arfima": ("figure-10", "figure-arfima-trajectory", "figure-s11"),
    "jpy": ("figure-11", "figure-jpy-trajectory", "figure-s12"),
    "gbp-usd": ("figure-12", "figure-gbp-usd-trajectory", "figure-s13"),
}
VU_PHIS = (0.7, 0.8, 0.9, 0.99)
VU_SIMULATED = ("lgss", "sv", "bivariate")
VU_CENTRED = ("lgss", "sv", "bivariate", "jpy", "gbp-usd")


def vu_pieces(fit, centred_series):
    """A centred chain takes long, so a job has few. Any other sampler's series share one."""
    return pieces(fit["replicates"], centred_series if fit.get("centred") else 100)


def vu_chains(*examples):
    """The chains that are run as the authors ran them."""
    return lambda w: [
        f"results/{w.scale}/vu/chains/{example}/{variant}.{first}.npz"
        for example in examples or VU_FIGURES
        for variant, fit in settings("vu", "examples")(w)[example]["fits"].items()
        if "replicates" in fit
        for first in vu_pieces(fit, 1)
    ]


def vu_chain_settings(w):
    given = fit_settings(w.scale, "vu", w.example, [w.variant])
    return given | {"fits": {w.variant: vu_sampler(given["fits"][w.variant])}}


def vu_coverage_fit(w):
    given = settings("vu", "coverage")(w)
    fit = given["fits"][w.variant]
    chosen = w.variant == "hmc-exact" and float(w.phi) in given["by_stan"]
    return by_stan(fit) if chosen else vu_sampler(fit)


def vu_coverage_settings(w):
    return settings("vu", "coverage")(w) | {"fits": {w.variant: vu_coverage_fit(w)}}


def vu_intervals(w):
    return [
        f"results/{w.scale}/vu/intervals/{phi}/{variant}.{first}.csv"
        for phi in VU_PHIS
        for variant, fit in settings("vu", "coverage")(w)["fits"].items()
        if variant != "hmc-whittle-long" or phi == 0.9
        for first in vu_pieces(fit, 5)
    ]


def vu_replicate_pieces(w):
    return pieces(settings("vu", "replicates")(w)["series"], 10)


def by_stan(fit):
    return fit | {"copy": False} | ({"method": "hmc-exact"} if fit["method"] == "hessian" else {})


def vu_sampler(fit):
    """Under `hmc: stan`, nothing stands in for Stan."""
    return by_stan(fit) if config["hmc"] == "stan" else fit


def vu_copy_settings(w):
    """An example's centred chains by our copy of NUTS, to be checked against Stan's."""
    given = fit_settings(w.scale, "vu", w.example, ["hmc-centred"])
    return given | {"fits": {"hmc-centred": given["fits"]["hmc-centred"] | {"copy": True}}}


def vu_copies(w):
    examples = settings("vu", "examples")(w)
    fits = {name: vu_sampler(examples[name]["fits"]["hmc-centred"]) for name in VU_CENTRED}
    return [
        f"results/{w.scale}/vu/copies/{name}/hmc-centred.{first}.npz"
        for name, fit in fits.items()
        if not fit.get("copy") and not fit.get("timed")
        for first in vu_pieces(fit, 1)
    ]

# Vu, Gunawan and Zammit-Mangion (2025): R-VGA-Whittle.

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
    return fit_settings(w.scale, "vu", w.example, [w.variant])


def vu_coverage_fit(w):
    return settings("vu", "coverage")(w)["fits"][w.variant]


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


rule vu_chains:
    input:
        lambda w: fit_inputs(vu_chain_settings(w)),
        code=used_by("vu/chains"),
    output:
        "results/{scale}/vu/chains/{example}/{variant}.{first}.npz",
    log:
        "results/{scale}/logs/vu/chains.{example}.{variant}.{first}.log",
    benchmark:
        "results/{scale}/times/vu/chains.{example}.{variant}.{first}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=vu_chain_settings,
        series=lambda w: vu_pieces(vu_chain_settings(w)["fits"][w.variant], 1)[w.first],
        stan=STAN,
    script:
        "../scripts/vu/chains.py"


rule vu_replicates:
    input:
        compiled("whittle", "whittle_msv", "exact_msv_guided"),
        code=used_by("vu/replicates"),
    output:
        "results/{scale}/vu/replicates/{example}.{first}.csv",
    log:
        "results/{scale}/logs/vu/replicates.{example}.{first}.log",
    benchmark:
        "results/{scale}/times/vu/replicates.{example}.{first}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("vu", "replicates"),
        examples=settings("vu", "examples"),
        series=lambda w: vu_replicate_pieces(w)[w.first],
        stan=STAN,
    script:
        "../scripts/vu/replicates.py"


rule vu_similarity:
    input:
        fits_of("vu", "jpy", "gbp-usd", "gbp-usd-rescaled"),
        lambda w: [
            f"results/{w.scale}/vu/replicates/{example}.{first}.csv"
            for example in VU_SIMULATED
            for first in vu_replicate_pieces(w)
        ],
        code=used_by("vu/similarity"),
    output:
        shown("vu", "table-similarity", "table-units"),
        "results/{scale}/vu/measured/similarity.csv",
    log:
        "results/{scale}/logs/vu/similarity.log",
    benchmark:
        "results/{scale}/times/vu/similarity.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/vu/similarity.py"


for example, figures in VU_FIGURES.items():

    rule:
        name:
            f"vu_{example.replace('-', '_')}"
        input:
            fits_of("vu", example),
            vu_chains(example),
            code=used_by("vu/example"),
        output:
            shown("vu", *figures),
        log:
            f"results/{{scale}}/logs/vu/{example}.log",
        benchmark:
            f"results/{{scale}}/times/vu/{example}.tsv"
        threads: 1
        resources:
            mem_mb=1500,
            runtime=30,
        params:
            settings=settings("vu", "examples"),
        script:
            "../scripts/vu/example.py"


rule vu_tables:
    input:
        fits_of("vu", *VU_FIGURES),
        vu_chains(),
        code=used_by("vu/tables"),
    output:
        shown("vu", "table-1", "table-s1", "table-s2", "table-posteriors"),
        "results/{scale}/vu/measured/tables.csv",
    log:
        "results/{scale}/logs/vu/tables.log",
    benchmark:
        "results/{scale}/times/vu/tables.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("vu", "examples"),
    script:
        "../scripts/vu/tables.py"


rule vu_periodograms:
    input:
        code=used_by("vu/periodograms"),
    output:
        shown("vu", "figure-1", "figure-2", "figure-s1"),
        "results/{scale}/vu/measured/periodograms.csv",
    log:
        "results/{scale}/logs/vu/periodograms.log",
    benchmark:
        "results/{scale}/times/vu/periodograms.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("vu", "examples"),
    script:
        "../scripts/vu/periodograms.py"


rule vu_tuning:
    input:
        fits_of("vu", "lgss", "sv"),
        code=used_by("vu/tuning"),
    output:
        shown("vu", *[f"figure-s{number}" for number in range(2, 8)]),
    log:
        "results/{scale}/logs/vu/tuning.log",
    benchmark:
        "results/{scale}/times/vu/tuning.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("vu", "tuning"),
        examples=settings("vu", "examples"),
    script:
        "../scripts/vu/tuning.py"


rule vu_intervals:
    input:
        compiled("whittle"),
        code=used_by("vu/intervals"),
    output:
        "results/{scale}/vu/intervals/{phi}/{variant}.{first}.csv",
    log:
        "results/{scale}/logs/vu/intervals.{phi}.{variant}.{first}.log",
    benchmark:
        "results/{scale}/times/vu/intervals.{phi}.{variant}.{first}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("vu", "coverage"),
        series=lambda w: vu_pieces(vu_coverage_fit(w), 5)[w.first],
        stan=STAN,
    script:
        "../scripts/vu/intervals.py"


rule vu_coverage:
    input:
        vu_intervals,
        code=used_by("vu/coverage_tables"),
    output:
        shown("vu", "table-2", "table-s3", "figure-7", "figure-s14", "figure-s15", "figure-s16"),
        "results/{scale}/vu/measured/coverage.csv",
    log:
        "results/{scale}/logs/vu/coverage.log",
    benchmark:
        "results/{scale}/times/vu/coverage.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/vu/coverage_tables.py"


rule vu_currencies:
    input:
        code=used_by("vu/currencies"),
    output:
        shown("vu", "table-currencies", "figure-currencies"),
    log:
        "results/{scale}/logs/vu/currencies.log",
    benchmark:
        "results/{scale}/times/vu/currencies.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("vu", "currencies"),
    script:
        "../scripts/vu/currencies.py"

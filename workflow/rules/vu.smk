# Vu, Gunawan and Zammit-Mangion (2025): R-VGA-Whittle.

VU_FIGURES = {  # the posterior, the trajectory and the traces of each example
    "lgss": ("figure-4", "figure-3", "figure-s8"),
    "sv": ("figure-6", "figure-5", "figure-s9"),
    "bivariate": ("figure-9", "figure-8", "figure-s10"),
    "arfima": ("figure-10", "figure-arfima-trajectory", "figure-s11"),
    "jpy": ("figure-11", "figure-jpy-trajectory", "figure-s12"),
    "gbp-usd": ("figure-12", "figure-gbp-usd-trajectory", "figure-s13"),
}


for example, figures in VU_FIGURES.items():

    rule:
        name:
            f"vu_{example.replace('-', '_')}"
        input:
            fits_of("vu", example),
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
        fits_of("vu"),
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
    script:
        "../scripts/vu/tables.py"


rule vu_periodograms:
    input:
        fits_of("vu", "lgss", "sv", "bivariate"),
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
        compiled("whittle", "exact_guided"),
        code=used_by("vu/intervals"),
    output:
        "results/{scale}/vu/intervals/{phi}.csv",
    log:
        "results/{scale}/logs/vu/intervals.{phi}.log",
    benchmark:
        "results/{scale}/times/vu/intervals.{phi}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=minutes(30, 4320),
    params:
        settings=settings("vu", "coverage"),
        stan=STAN,
    script:
        "../scripts/vu/intervals.py"


rule vu_coverage:
    input:
        [f"results/{{scale}}/vu/intervals/{phi}.csv" for phi in (0.7, 0.8, 0.9, 0.99)],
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

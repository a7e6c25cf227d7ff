# Villani, Quiroz, Kohn and Salomone (2024): multivariate subsampling and VARTFIMA.

VILLANI_ORDERS = [(1, 0), (0, 1), (2, 0), (0, 2), (1, 1)]


rule villani_bic:
    input:
        "results/{scale}/villani/fits/{example}/taylor",
        code=used_by("villani/bic"),
    output:
        "results/{scale}/villani/bic/{example}.csv",
    log:
        "results/{scale}/logs/villani/bic.{example}.log",
    benchmark:
        "results/{scale}/times/villani/bic.{example}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("villani", "examples"),
        orders=VILLANI_ORDERS,
    script:
        "../scripts/villani/bic.py"


rule villani_tables:
    input:
        fits_of("villani"),
        costly("villani"),
        [
            f"results/{{scale}}/villani/bic/{name}.csv"
            for name in ("water", "temperature", "pollution")
        ],
        code=used_by("villani/tables"),
    output:
        shown("villani", "table-1", "table-2", "table-accuracy"),
        "results/{scale}/villani/measured/tables.csv",
    log:
        "results/{scale}/logs/villani/tables.log",
    benchmark:
        "results/{scale}/times/villani/tables.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("villani", "examples"),
    script:
        "../scripts/villani/tables.py"


rule villani_posteriors:
    input:
        fits_of("villani"),
        costly("villani"),
        code=used_by("villani/posteriors"),
    output:
        shown("villani", *[f"figure-{number}" for number in [1, *range(5, 15), *range(19, 24)]]),
    log:
        "results/{scale}/logs/villani/posteriors.log",
    benchmark:
        "results/{scale}/times/villani/posteriors.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("villani", "examples"),
    script:
        "../scripts/villani/posteriors.py"


rule villani_stretches:
    input:
        fits_of("villani", "temperature-short", "temperature-varma"),
        code=used_by("villani/stretches"),
    output:
        shown("villani", "table-lengths", "table-ends"),
        "results/{scale}/villani/measured/stretches.csv",
    log:
        "results/{scale}/logs/villani/stretches.log",
    benchmark:
        "results/{scale}/times/villani/stretches.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("villani", "lengths"),
        examples=settings("villani", "examples"),
    script:
        "../scripts/villani/stretches.py"


rule villani_series:
    input:
        data("nashville", "bowling-green", "st-louis", "london"),
        fits_of("villani", "water", "temperature", "temperature-apart", "pollution"),
        code=used_by("villani/series"),
    output:
        shown("villani", *[f"figure-{number}" for number in (2, 3, 4, 15, 16, 17, 18)]),
        "results/{scale}/villani/measured/forecasts.csv",
    log:
        "results/{scale}/logs/villani/series.log",
    benchmark:
        "results/{scale}/times/villani/series.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("villani", "examples"),
        stride=lambda w: at_scale(config["villani"]["forecasts"]["stride"], w.scale),
    script:
        "../scripts/villani/series.py"


for example in ("water", "temperature", "pollution"):

    rule:
        name:
            f"villani_survey_{example}"
        input:
            f"results/{{scale}}/villani/fits/{example}/taylor",
            code=used_by("villani/survey"),
        output:
            shown("villani", f"table-survey-{example}"),
        log:
            f"results/{{scale}}/logs/villani/survey.{example}.log",
        benchmark:
            f"results/{{scale}}/times/villani/survey.{example}.tsv"
        threads: 1
        resources:
            mem_mb=1500,
            runtime=minutes(30, 120),
        params:
            settings=settings("villani", "survey"),
            orders=VILLANI_ORDERS,
        script:
            "../scripts/villani/survey.py"

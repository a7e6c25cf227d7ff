# Villani, Quiroz, Kohn and Salomone (2024): multivariate subsampling and VARTFIMA.

VILLANI_ORDERS = [(1, 0), (0, 1), (2, 0), (0, 2), (1, 1)]
VILLANI_EXAMPLES = [
    *["water", "temperature", "temperature-short", "temperature-apart", "pollution"],
    *["pollution-mixed", "water-varma", "temperature-varma", "pollution-varma"],
]


rule villani_bic:
    """One data set's column of Villani's Table 1."""
    input:
        "results/{scale}/villani/fits/{example}/taylor",
        code=used_by("villani/bic"),
    output:
        "results/{scale}/villani/bic/{example}.csv",
    params:
        settings=settings("villani", "examples"),
        orders=VILLANI_ORDERS,
    script:
        "../scripts/villani/bic.py"


rule villani_tables:
    """Villani's Tables 1 and 2, and each fit's distance from the full-data posterior."""
    input:
        fits_of("villani", *VILLANI_EXAMPLES),
        costly("villani", *VILLANI_EXAMPLES),
        [
            f"results/{{scale}}/villani/bic/{name}.csv"
            for name in ("water", "temperature", "pollution")
        ],
        code=used_by("villani/tables"),
    output:
        shown("villani", "table-1", "table-2", "table-accuracy"),
        "results/{scale}/villani/measured/tables.csv",
    params:
        settings=settings("villani", "examples"),
    script:
        "../scripts/villani/tables.py"


rule villani_posteriors:
    """Villani's figures of chains, marginals, spectra and predictive checks."""
    input:
        fits_of("villani", *VILLANI_EXAMPLES),
        costly("villani", *VILLANI_EXAMPLES),
        code=used_by("villani/posteriors"),
    output:
        shown("villani", *[f"figure-{number}" for number in [1, *range(5, 15), *range(19, 24)]]),
    params:
        settings=settings("villani", "examples"),
    script:
        "../scripts/villani/posteriors.py"


rule villani_stretches:
    """Subsampling and Whittle's likelihood on other stretches of the temperatures."""
    input:
        fits_of("villani", "temperature-short", "temperature-varma"),
        code=used_by("villani/stretches"),
    output:
        shown("villani", "table-lengths", "table-ends"),
        "results/{scale}/villani/measured/stretches.csv",
    params:
        settings=settings("villani", "lengths"),
        examples=settings("villani", "examples"),
    script:
        "../scripts/villani/stretches.py"


rule villani_series:
    """Villani's figures of the data and of forecasts."""
    input:
        data("nashville", "bowling-green", "st-louis", "london"),
        fits_of("villani", "water", "temperature", "temperature-apart", "pollution"),
        code=used_by("villani/series"),
    output:
        shown("villani", *[f"figure-{number}" for number in (2, 3, 4, 15, 16, 17, 18)]),
        "results/{scale}/villani/measured/forecasts.csv",
    params:
        settings=settings("villani", "examples"),
        stride=lambda w: at_scale(config["villani"]["forecasts"]["stride"], w.scale),
    script:
        "../scripts/villani/series.py"


for example in ("water", "temperature", "pollution"):

    rule:
        """Where subsampling sticks, among the models of one of Villani's data sets."""
        name:
            f"villani_survey_{example}"
        input:
            f"results/{{scale}}/villani/fits/{example}/taylor",
            code=used_by("villani/survey"),
        output:
            shown("villani", f"table-survey-{example}"),
        resources:
            runtime=minutes(30, 120),
        params:
            settings=settings("villani", "survey"),
            orders=VILLANI_ORDERS,
        script:
            "../scripts/villani/survey.py"

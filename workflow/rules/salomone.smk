# Salomone, Quiroz, Kohn, Villani and Tran (2020): spectral subsampling.

SALOMONE_EXAMPLES = ("vancouver", "stockholm", "arma", "bitcoin", "bitcoin-bars")


rule salomone_results:
    """Salomone's Table 1 and Figures 1 to 8."""
    input:
        fits_of("salomone", *SALOMONE_EXAMPLES),
        costly("salomone", *SALOMONE_EXAMPLES),
        code=used_by("salomone/results"),
    output:
        shown("salomone", *[f"figure-{number}" for number in [*range(1, 8), "8a", "8b"]]),
        shown("salomone", "table-1", "table-accuracy"),
        "results/{scale}/salomone/measured/results.csv",
    resources:
        mem_mb=3000,
    params:
        settings=settings("salomone", "examples"),
    script:
        "../scripts/salomone/results.py"


for example in SALOMONE_EXAMPLES:

    rule:
        """One of Salomone's examples under several seeds, for the conclusions on its chains."""
        name:
            f"salomone_seeds_{example.replace('-', '_')}"
        input:
            fits_of("salomone", example),
            costly("salomone", example),
            code=used_by("salomone/seeds"),
        output:
            f"results/{{scale}}/salomone/measured/{example}.csv",
        resources:
            mem_mb=3000,
            runtime=minutes(30, 120),
        params:
            settings=settings("salomone", "examples"),
        script:
            "../scripts/salomone/seeds.py"

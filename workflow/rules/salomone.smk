# Salomone, Quiroz, Kohn, Villani and Tran (2020): spectral subsampling.


rule salomone_results:
    input:
        fits_of("salomone"),
        costly("salomone"),
        code=used_by("salomone/results"),
    output:
        shown("salomone", *[f"figure-{number}" for number in [*range(1, 8), "8a", "8b"]]),
        shown("salomone", "table-1", "table-accuracy"),
        "results/{scale}/salomone/measured/results.csv",
    log:
        "results/{scale}/logs/salomone/results.log",
    benchmark:
        "results/{scale}/times/salomone/results.tsv"
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    params:
        settings=settings("salomone", "examples"),
    script:
        "../scripts/salomone/results.py"

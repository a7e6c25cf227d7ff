# Leverage and heavy tails in the S&P 500.


rule equities_comparison:
    input:
        fits_of("equities"),
        code=used_by("equities/comparison"),
    output:
        shown("equities", "table-models", "figure-models"),
    log:
        "results/{scale}/logs/equities/comparison.log",
    benchmark:
        "results/{scale}/times/equities/comparison.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/equities/comparison.py"

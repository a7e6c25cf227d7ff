# McCausland (2008): the HESSIAN method.


rule mccausland_runs:
    input:
        code=used_by("mccausland/runs"),
    output:
        "results/{scale}/mccausland/runs/{phi}.json",
    log:
        "results/{scale}/logs/mccausland/runs.{phi}.log",
    benchmark:
        "results/{scale}/times/mccausland/runs.{phi}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=minutes(30, 1440),
    params:
        settings=settings("mccausland", "runs"),
    script:
        "../scripts/mccausland/runs.py"


rule mccausland_tables:
    input:
        [f"results/{{scale}}/mccausland/runs/{phi}.json" for phi in (0.8, 0.9, 0.95, 0.98, 0.99)],
        code=used_by("mccausland/tables"),
    output:
        shown("mccausland", "table-1", "table-2", "table-3", "figure-1"),
        "results/{scale}/mccausland/measured/tables.csv",
    log:
        "results/{scale}/logs/mccausland/tables.log",
    benchmark:
        "results/{scale}/times/mccausland/tables.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("mccausland", "runs"),
    script:
        "../scripts/mccausland/tables.py"

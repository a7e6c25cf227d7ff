# Forecasts of Victoria's electricity demand.


rule demand_weeks:
    input:
        data("victoria"),
        code=used_by("demand/weeks"),
    output:
        shown("demand", "table-weeks", "figure-weeks"),
    log:
        "results/{scale}/logs/demand/weeks.log",
    benchmark:
        "results/{scale}/times/demand/weeks.tsv"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=settings("demand", "forecasts"),
    script:
        "../scripts/demand/weeks.py"

# Factor stochastic volatility beside an exponentially weighted covariance and a DCC-GARCH.


rule portfolios_scores:
    input:
        code=used_by("portfolios/scores"),
    output:
        shown("portfolios", "table-scores", "figure-gains"),
    log:
        "results/{scale}/logs/portfolios/scores.log",
    benchmark:
        "results/{scale}/times/portfolios/scores.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=minutes(30, 240),
    params:
        settings=settings("portfolios", "forecasts"),
    script:
        "../scripts/portfolios/scores.py"

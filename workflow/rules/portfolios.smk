# Factor stochastic volatility beside an exponentially weighted covariance and a DCC-GARCH.


rule portfolios_scores:
    """Factor volatility's forecasts beside a DCC-GARCH's and exponential weights'."""
    input:
        code=used_by("portfolios/scores"),
    output:
        shown("portfolios", "table-scores", "figure-gains"),
    resources:
        runtime=minutes(30, 240),
    params:
        settings=settings("portfolios", "forecasts"),
    script:
        "../scripts/portfolios/scores.py"

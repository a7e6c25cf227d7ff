# One-step forecasts by the volatility models, beside a GARCH.

BACKTESTED = {"SP500": data("sp500"), "USD": [], "JPY": [], "GBP": [], "AUD": []}


rule forecasts_backtested:
    """One series' one-step forecasts by each volatility model and by each GARCH."""
    input:
        lambda w: BACKTESTED[w.series],
        code=used_by("backtests/forecasts"),
    output:
        "results/{scale}/backtests/forecasts/{series}.csv",
    resources:
        runtime=minutes(30, 120),
    params:
        settings=settings("backtests", "forecasts"),
    script:
        "../scripts/backtests/forecasts.py"


rule backtests_scores:
    """The volatility models' log scores, less the best GARCH's."""
    input:
        backtested,
        code=used_by("backtests/scores"),
    output:
        shown("backtests", "table-scores", "figure-gains"),
    script:
        "../scripts/backtests/scores.py"

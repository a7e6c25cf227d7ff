# One-step forecasts by the volatility models, beside a GARCH.

BACKTESTED = {"SP500": data("sp500"), "USD": [], "JPY": [], "GBP": [], "AUD": []}
WITH_BARS = ["SP500-bars", "NASDAQ-bars", "GOOG-bars"]
WITH_VARIANCES = ["SP500-rv", "DAX-rv", "FTSE-rv", "N225-rv"]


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


rule forecasts_with_measure:
    """One series' forecasts given its bars or its realised variances, by sv-skew and its rivals."""
    input:
        lambda w: data(w.series.lower()) if w.series in WITH_VARIANCES else [],
        code=used_by("backtests/with_measure"),
    output:
        "results/{scale}/backtests/measures/{series}.csv",
    resources:
        runtime=minutes(30, 120),
    params:
        settings=settings("backtests", "forecasts"),
    script:
        "../scripts/backtests/with_measure.py"


rule backtests_measure_scores:
    """The gains of sv-skew in the density, the tails and the variance, over each kind of rival."""
    input:
        backtested_with_measures,
        code=used_by("backtests/measure_scores"),
    output:
        shown("backtests", "table-measures", "figure-measures"),
    script:
        "../scripts/backtests/measure_scores.py"

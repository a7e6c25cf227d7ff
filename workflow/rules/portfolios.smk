# The models of several returns beside exponential weights and a DCC-GARCH.

PANELS_OF_SHARES = ["us-shares", "british-shares"]


rule portfolios_forecasts:
    """One panel's forecasts by each of our models and by each rival."""
    input:
        lambda w: data(w.panel) if w.panel in PANELS_OF_SHARES else [],
        code=used_by("portfolios/forecasts"),
    output:
        "results/{scale}/portfolios/forecasts/{panel}.csv",
    resources:
        runtime=minutes(30, 240),
    params:
        settings=settings("portfolios", "forecasts"),
    script:
        "../scripts/portfolios/forecasts.py"


rule portfolios_scores:
    """Each model's joint log score, violations and least-variance portfolio, on each panel."""
    input:
        panels_forecast,
        code=used_by("portfolios/scores"),
    output:
        shown("portfolios", "table-scores", "figure-gains"),
    script:
        "../scripts/portfolios/scores.py"

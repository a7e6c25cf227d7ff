# One-step forecasts by the volatility models, beside a GARCH.

BACKTESTED = {"SP500": data("sp500"), "USD": [], "JPY": [], "GBP": [], "AUD": []}


def backtests_of(*names):
    return [f"results/{{scale}}/backtests/forecasts/{name}.csv" for name in names]


rule forecasts_backtested:
    input:
        lambda w: BACKTESTED[w.series],
        code=used_by("backtests/forecasts"),
    output:
        "results/{scale}/backtests/forecasts/{series}.csv",
    log:
        "results/{scale}/logs/backtests/{series}.log",
    benchmark:
        "results/{scale}/times/backtests/{series}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=minutes(30, 120),
    params:
        settings=settings("backtests", "forecasts"),
    script:
        "../scripts/backtests/forecasts.py"


def backtested(w):
    """The S&P 500 is left out if its file cannot be had, and a smoke run takes one series."""
    at_hand = obtainable(MANIFEST["sp500"], *data("sp500"))
    names = [name for name in BACKTESTED if at_hand or name != "SP500"]
    return backtests_of(*names[: 1 if w.scale == "smoke" else None])


rule backtests_scores:
    input:
        backtested,
        code=used_by("backtests/scores"),
    output:
        shown("backtests", "table-scores", "figure-gains"),
    log:
        "results/{scale}/logs/backtests/scores.log",
    benchmark:
        "results/{scale}/times/backtests/scores.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/backtests/scores.py"

# Forecasts of Victoria's electricity demand.


rule demand_weeks:
    """Forecasts of Victoria's electricity demand, a week at a time."""
    input:
        data("victoria"),
        code=used_by("demand/weeks"),
    output:
        shown("demand", "table-weeks", "figure-weeks"),
    params:
        settings=settings("demand", "forecasts"),
    script:
        "../scripts/demand/weeks.py"

# Your own tables: a job for each column, so that a cluster can spread them.

TABLES = config["own"].get("tables", {})


wildcard_constraints:
    table="[A-Za-z0-9_-]+",
    column="[A-Za-z0-9_-]+",


checkpoint split_table:
    """Read a table of your own, and split it into columns."""
    input:
        lambda w: TABLES[w.table]["data"]["path"],
        code=used_by("own/split"),
    output:
        directory("results/{scale}/own/columns/{table}"),
    resources:
        mem_mb=3000,
    params:
        settings=lambda w: {"data": TABLES[w.table]["data"]},
    script:
        "../scripts/own/split.py"


rule fit_column:
    """Fit one column of your table."""
    input:
        "results/{scale}/own/columns/{table}/{column}.pickle",
        table_programs,
        code=used_by("own/fit_column"),
    output:
        directory("results/{scale}/own/tables/{table}/{column}"),
        "results/{scale}/own/outcomes/{table}/{column}.json",
    resources:
        mem_mb=lambda w: 3000 if table_programs(w) else 1500,
    params:
        settings=table_settings,
        stan=STAN,
    script:
        "../scripts/own/fit_column.py"


rule gather_columns:
    """Summarise the fits of your table's columns, and list the failures."""
    input:
        column_outcomes,
        code=used_by("own/gather"),
    output:
        "results/{scale}/own/tables/{table}/summary.csv",
        "results/{scale}/own/tables/{table}/failures.csv",
    resources:
        runtime=60,
    script:
        "../scripts/own/gather.py"

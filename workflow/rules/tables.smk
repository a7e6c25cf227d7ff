# Your own tables: a job for each column, so that a cluster can spread them.

TABLES = config["own"].get("tables", {})


wildcard_constraints:
    table="[A-Za-z0-9_-]+",
    column="[A-Za-z0-9_-]+",


def table_settings(w):
    return at_scale(TABLES[w.table], w.scale) | {"seed": config["seed"]}


def table_programs(w):
    given = table_settings(w)
    return compiled(*programs_of(given, {"method": "auto"} | given.get("fit", {})))


checkpoint split_table:
    input:
        lambda w: TABLES[w.table]["data"]["path"],
        code=used_by("own/split"),
    output:
        directory("results/{scale}/own/columns/{table}"),
    log:
        "results/{scale}/logs/own/{table}.split.log",
    benchmark:
        "results/{scale}/times/own/{table}.split.tsv"
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    params:
        settings=lambda w: {"data": TABLES[w.table]["data"]},
    script:
        "../scripts/own/split.py"


rule fit_column:
    input:
        "results/{scale}/own/columns/{table}/{column}.pickle",
        table_programs,
        code=used_by("own/fit_column"),
    output:
        directory("results/{scale}/own/tables/{table}/{column}"),
        "results/{scale}/own/outcomes/{table}/{column}.json",
    log:
        "results/{scale}/logs/own/{table}/{column}.log",
    benchmark:
        "results/{scale}/times/own/{table}/{column}.tsv"
    threads: 1
    resources:
        mem_mb=lambda w: 3000 if table_programs(w) else 1500,
        runtime=30,
    params:
        settings=table_settings,
        stan=STAN,
    script:
        "../scripts/own/fit_column.py"


def column_outcomes(w):
    folder = Path(checkpoints.split_table.get(**w).output[0])
    names = sorted(path.stem for path in folder.glob("*.pickle"))
    return [f"results/{w.scale}/own/outcomes/{w.table}/{name}.json" for name in names]


rule gather_columns:
    input:
        column_outcomes,
        code=used_by("own/gather"),
    output:
        "results/{scale}/own/tables/{table}/summary.csv",
        "results/{scale}/own/tables/{table}/failures.csv",
    log:
        "results/{scale}/logs/own/{table}.gather.log",
    benchmark:
        "results/{scale}/times/own/{table}.gather.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=60,
    script:
        "../scripts/own/gather.py"

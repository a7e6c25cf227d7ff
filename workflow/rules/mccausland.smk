# McCausland (2008): the HESSIAN method.

MCCAUSLAND_PHIS = (0.8, 0.9, 0.95, 0.98, 0.99)
STEPS_A_JOB = 250_000  # which take about two minutes


def mccausland_pieces(w):
    sizes = settings("mccausland", "runs")(w)
    return pieces(sizes["batches"], max(STEPS_A_JOB // sizes["batch_length"], 1))


rule mccausland_runs:
    input:
        code=used_by("mccausland/runs"),
    output:
        "results/{scale}/mccausland/runs/{phi}.json",
    log:
        "results/{scale}/logs/mccausland/runs.{phi}.log",
    benchmark:
        "results/{scale}/times/mccausland/runs.{phi}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("mccausland", "runs"),
    script:
        "../scripts/mccausland/runs.py"


rule mccausland_chains:
    input:
        code=used_by("mccausland/chains"),
    output:
        "results/{scale}/mccausland/chains/{first}.npz",
    log:
        "results/{scale}/logs/mccausland/chains.{first}.log",
    benchmark:
        "results/{scale}/times/mccausland/chains.{first}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("mccausland", "runs"),
        phis=MCCAUSLAND_PHIS,
        batches=lambda w: mccausland_pieces(w)[w.first],
    script:
        "../scripts/mccausland/chains.py"


rule mccausland_tables:
    input:
        [f"results/{{scale}}/mccausland/runs/{phi}.json" for phi in MCCAUSLAND_PHIS],
        lambda w: [f"results/{w.scale}/mccausland/chains/{x}.npz" for x in mccausland_pieces(w)],
        code=used_by("mccausland/tables"),
    output:
        shown("mccausland", "table-1", "table-2", "table-3", "figure-1"),
        "results/{scale}/mccausland/measured/tables.csv",
    log:
        "results/{scale}/logs/mccausland/tables.log",
    benchmark:
        "results/{scale}/times/mccausland/tables.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("mccausland", "runs"),
    script:
        "../scripts/mccausland/tables.py"

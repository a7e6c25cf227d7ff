# McCausland (2008): the HESSIAN method.

MCCAUSLAND_PHIS = (0.8, 0.9, 0.95, 0.98, 0.99)


rule mccausland_runs:
    """McCausland's three approximations on simulated series, at one phi."""
    input:
        code=used_by("mccausland/runs"),
    output:
        "results/{scale}/mccausland/runs/{phi}.json",
    params:
        settings=settings("mccausland", "runs"),
    script:
        "../scripts/mccausland/runs.py"


rule mccausland_chains:
    """A piece of the independence chains of McCausland's Table 3."""
    input:
        code=used_by("mccausland/chains"),
    output:
        "results/{scale}/mccausland/chains/{first}.npz",
    params:
        settings=settings("mccausland", "runs"),
        phis=MCCAUSLAND_PHIS,
        batches=lambda w: mccausland_pieces(w)[w.first],
    script:
        "../scripts/mccausland/chains.py"


rule mccausland_tables:
    """McCausland's Tables 1 to 3 and Figure 1."""
    input:
        [f"results/{{scale}}/mccausland/runs/{phi}.json" for phi in MCCAUSLAND_PHIS],
        lambda w: [f"results/{w.scale}/mccausland/chains/{x}.npz" for x in mccausland_pieces(w)],
        code=used_by("mccausland/tables"),
    output:
        shown("mccausland", "table-1", "table-2", "table-3", "figure-1"),
        "results/{scale}/mccausland/measured/tables.csv",
    params:
        settings=settings("mccausland", "runs"),
    script:
        "../scripts/mccausland/tables.py"

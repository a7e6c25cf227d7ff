# Vu, Gunawan and Zammit-Mangion (2025): R-VGA-Whittle.


rule vu_chains:
    """One of Vu's examples by one sampler, run as the authors ran it."""
    input:
        lambda w: fit_inputs(vu_chain_settings(w)),
        code=used_by("vu/chains"),
    output:
        "results/{scale}/vu/chains/{example}/{variant}.{first}.npz",
    resources:
        runtime=minutes(30, 480),
    params:
        settings=vu_chain_settings,
        series=lambda w: vu_pieces(vu_chain_settings(w)["fits"][w.variant], 1)[w.first],
        stan=STAN,
    script:
        "../scripts/vu/chains.py"


rule vu_copies:
    """Centred chains that Stan runs too, by our copy of NUTS."""
    input:
        lambda w: fit_inputs(vu_copy_settings(w)),
        code=used_by("vu/chains"),
    output:
        "results/{scale}/vu/copies/{example}/hmc-centred.{first}.npz",
    params:
        settings=vu_copy_settings,
        series=lambda w: [int(w.first)],
        stan=STAN,
    script:
        "../scripts/vu/chains.py"


rule vu_copy_check:
    """Our copy of NUTS beside Stan, on Vu's examples."""
    input:
        fits_of("vu", *VU_CENTRED),
        vu_chains(*VU_CENTRED),
        vu_copies,
        code=used_by("vu/copy_check"),
    output:
        shown("vu", "table-copy"),
    params:
        settings=settings("vu", "examples"),
    script:
        "../scripts/vu/copy_check.py"


rule vu_replicates:
    """One simulated example's three posteriors, on fresh series."""
    input:
        lambda w: fit_inputs(fit_settings(w.scale, "vu", w.example, ["hmc-whittle", "hmc-exact"])),
        code=used_by("vu/replicates"),
    output:
        "results/{scale}/vu/replicates/{example}.{first}.csv",
    params:
        settings=settings("vu", "replicates"),
        examples=settings("vu", "examples"),
        series=lambda w: vu_replicate_pieces(w)[w.first],
        stan=STAN,
        hmc=config["hmc"],
    script:
        "../scripts/vu/replicates.py"


rule vu_similarity:
    """How Vu's two Whittle posteriors stand to the exact one."""
    input:
        fits_of("vu", "jpy", "gbp-usd", "gbp-usd-rescaled"),
        lambda w: [
            f"results/{w.scale}/vu/replicates/{example}.{first}.csv"
            for example in VU_SIMULATED
            for first in vu_replicate_pieces(w)
        ],
        code=used_by("vu/similarity"),
    output:
        shown("vu", "table-similarity", "table-units"),
        "results/{scale}/vu/measured/similarity.csv",
    script:
        "../scripts/vu/similarity.py"


for example, figures in VU_FIGURES.items():

    rule:
        """One of Vu's examples: its posteriors, R-VGA's trajectory and the traces."""
        name:
            f"vu_{example.replace('-', '_')}"
        input:
            fits_of("vu", example),
            vu_chains(example),
            code=used_by("vu/example"),
        output:
            shown("vu", *figures),
        params:
            settings=settings("vu", "examples"),
        script:
            "../scripts/vu/example.py"


rule vu_tables:
    """Vu's Tables 1, S1 and S2: times, convergence and the chains' lengths."""
    input:
        fits_of("vu", *VU_FIGURES),
        vu_chains(),
        code=used_by("vu/tables"),
    output:
        shown("vu", "table-1", "table-s1", "table-s2", "table-posteriors"),
        "results/{scale}/vu/measured/tables.csv",
    params:
        settings=settings("vu", "examples"),
        stan=STAN,
    script:
        "../scripts/vu/tables.py"


rule vu_periodograms:
    """Vu's Figures 1, 2 and S1: periodograms and cutoffs."""
    input:
        code=used_by("vu/periodograms"),
    output:
        shown("vu", "figure-1", "figure-2", "figure-s1"),
        "results/{scale}/vu/measured/periodograms.csv",
    params:
        settings=settings("vu", "examples"),
    script:
        "../scripts/vu/periodograms.py"


rule vu_tuning:
    """Vu's Figures S2 to S7: R-VGA under other cutoffs, blocks and sample sizes."""
    input:
        fits_of("vu", "lgss", "sv"),
        code=used_by("vu/tuning"),
    output:
        shown("vu", *[f"figure-s{number}" for number in range(2, 8)]),
    params:
        settings=settings("vu", "tuning"),
        examples=settings("vu", "examples"),
    script:
        "../scripts/vu/tuning.py"


rule vu_intervals:
    """The fits of Vu's coverage study by one method, to some series at one phi."""
    input:
        lambda w: compiled(*programs_of({"model": "sv"}, vu_coverage_fit(w))),
        code=used_by("vu/intervals"),
    output:
        "results/{scale}/vu/intervals/{phi}/{variant}.{first}.csv",
    resources:
        runtime=minutes(60, 120),
    params:
        settings=vu_coverage_settings,
        series=lambda w: vu_pieces(vu_coverage_fit(w), 5)[w.first],
        stan=STAN,
    script:
        "../scripts/vu/intervals.py"


rule vu_coverage:
    """Vu's Tables 2 and S3 and Figures 7 and S14 to S16, on coverage."""
    input:
        vu_intervals,
        code=used_by("vu/coverage_tables"),
    output:
        shown("vu", "table-2", "table-s3", "figure-7", "figure-s14", "figure-s15", "figure-s16"),
        "results/{scale}/vu/measured/coverage.csv",
    script:
        "../scripts/vu/coverage_tables.py"


rule vu_currencies:
    """Both forms of R-VGA against quadrature, on every currency with a full history."""
    input:
        code=used_by("vu/currencies"),
    output:
        shown("vu", "table-currencies", "figure-currencies"),
    params:
        settings=settings("vu", "currencies"),
    script:
        "../scripts/vu/currencies.py"

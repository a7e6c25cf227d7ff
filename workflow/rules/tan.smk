# Tan (2022): EM, ASIS and block-specific reparametrization.


rule tan_theory:
    input:
        code=used_by("tan/theory"),
    output:
        shown("tan", "figure-1", "figure-2", "figure-3", "figure-4", "figure-9", "figure-s1"),
    log:
        "results/{scale}/logs/tan/theory.log",
    benchmark:
        "results/{scale}/times/tan/theory.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("tan", "theory"),
    script:
        "../scripts/tan/theory.py"


rule tan_em_runs:
    input:
        code=used_by("tan/em_runs"),
    output:
        "results/{scale}/tan/em/{phi}.csv",
    log:
        "results/{scale}/logs/tan/em_runs.{phi}.log",
    benchmark:
        "results/{scale}/times/tan/em_runs.{phi}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=minutes(30, 120),
    params:
        settings=settings("tan", "em"),
    script:
        "../scripts/tan/em_runs.py"


rule tan_em_simulated:
    input:
        [f"results/{{scale}}/tan/em/{phi}.csv" for phi in (-0.9, -0.6, -0.3, 0.3, 0.6, 0.9)],
        code=used_by("tan/em_simulated"),
    output:
        shown("tan", "figure-5", "figure-6", "figure-7", "table-1", "table-s1"),
        "results/{scale}/tan/measured/em.csv",
    log:
        "results/{scale}/logs/tan/em_simulated.log",
    benchmark:
        "results/{scale}/times/tan/em_simulated.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/tan/em_simulated.py"


rule tan_prices:
    input:
        data("ibm-prices"),
        code=used_by("tan/em_real"),
    output:
        shown("tan", "table-2", "figure-8a"),
        "results/{scale}/tan/measured/prices.csv",
    log:
        "results/{scale}/logs/tan/prices.log",
    benchmark:
        "results/{scale}/times/tan/prices.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        series="ibm_prices",
    script:
        "../scripts/tan/em_real.py"


rule tan_robot:
    input:
        data("robot"),
        code=used_by("tan/em_real"),
    output:
        shown("tan", "table-3", "figure-8b"),
        "results/{scale}/tan/measured/robot.csv",
    log:
        "results/{scale}/logs/tan/robot.log",
    benchmark:
        "results/{scale}/times/tan/robot.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        series="robot",
    script:
        "../scripts/tan/em_real.py"


rule tan_mcmc_runs:
    input:
        code=used_by("tan/mcmc_runs"),
    output:
        "results/{scale}/tan/mcmc/{model}-{phi}-{variance}.csv",
    log:
        "results/{scale}/logs/tan/mcmc_runs.{model}.{phi}.{variance}.log",
    benchmark:
        "results/{scale}/times/tan/mcmc_runs.{model}.{phi}.{variance}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("tan", "mcmc"),
    script:
        "../scripts/tan/mcmc_runs.py"


rule tan_mcmc_simulated:
    input:
        expand(
            "results/{{scale}}/tan/mcmc/{model}-{phi}-{variance}.csv",
            model=["sv", "scd"],
            phi=[0.4, 0.7, 0.95],
            variance=[0.05, 0.5, 5],
        ),
        code=used_by("tan/mcmc_simulated"),
    output:
        shown("tan", "table-4", "table-5", "table-6"),
        "results/{scale}/tan/measured/mcmc.csv",
    log:
        "results/{scale}/logs/tan/mcmc_simulated.log",
    benchmark:
        "results/{scale}/times/tan/mcmc_simulated.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/tan/mcmc_simulated.py"


rule tan_currencies:
    input:
        fits_of("tan", "dkk", "nzd", "usd"),
        code=used_by("tan/currencies"),
    output:
        shown("tan", "table-7", "table-s3", "figure-10", "figure-11"),
        "results/{scale}/tan/measured/currencies.csv",
    log:
        "results/{scale}/logs/tan/currencies.log",
    benchmark:
        "results/{scale}/times/tan/currencies.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/tan/currencies.py"


rule tan_nuts:
    input:
        data("cpi"),
        lambda w: compiled("exact_latent" if w.variant == "nuts-cp" else "exact_scaled"),
        code=used_by("tan/nuts"),
    output:
        "results/{scale}/tan/chains/{variant}.npz",
    log:
        "results/{scale}/logs/tan/nuts.{variant}.log",
    benchmark:
        "results/{scale}/times/tan/nuts.{variant}.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=lambda w: fit_settings(w.scale, "tan", "cpi", [w.variant]),
        stan=STAN,
    script:
        "../scripts/tan/nuts.py"


rule tan_inflation:
    input:
        fits_of("tan", "cpi"),
        [f"results/{{scale}}/tan/chains/nuts-{form}.npz" for form in ("ncp", "cp")],
        code=used_by("tan/inflation"),
    output:
        shown("tan", "table-8", "table-particles", "figure-12"),
        "results/{scale}/tan/measured/inflation.csv",
    log:
        "results/{scale}/logs/tan/inflation.log",
    benchmark:
        "results/{scale}/times/tan/inflation.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=settings("tan", "particles"),
    script:
        "../scripts/tan/inflation.py"


rule tan_durations:
    input:
        data("ibm-trades"),
        fits_of("tan", "ibm"),
        code=used_by("tan/durations"),
    output:
        shown("tan", "table-9", "figure-13", "figure-14"),
        "results/{scale}/tan/measured/durations.csv",
    log:
        "results/{scale}/logs/tan/durations.log",
    benchmark:
        "results/{scale}/times/tan/durations.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/tan/durations.py"

# Tan (2022): EM, ASIS and block-specific reparametrization.


rule tan_theory:
    """Tan's figures that need no fit: working parameters, rates and mixtures."""
    input:
        code=used_by("tan/theory"),
    output:
        shown("tan", "figure-1", "figure-2", "figure-3", "figure-4", "figure-9", "figure-s1"),
    params:
        settings=settings("tan", "theory"),
    script:
        "../scripts/tan/theory.py"


rule tan_em_runs:
    """Tan's three forms of EM on simulated series, at one phi."""
    input:
        code=used_by("tan/em_runs"),
    output:
        "results/{scale}/tan/em/{phi}.csv",
    resources:
        runtime=minutes(30, 120),
    params:
        settings=settings("tan", "em"),
    script:
        "../scripts/tan/em_runs.py"


rule tan_em_simulated:
    """Tan's Figures 5 to 7 and Tables 1 and S1, on EM."""
    input:
        [f"results/{{scale}}/tan/em/{phi}.csv" for phi in (-0.9, -0.6, -0.3, 0.3, 0.6, 0.9)],
        code=used_by("tan/em_simulated"),
    output:
        shown("tan", "figure-5", "figure-6", "figure-7", "table-1", "table-s1"),
        "results/{scale}/tan/measured/em.csv",
    script:
        "../scripts/tan/em_simulated.py"


rule tan_prices:
    """Tan's Table 2: EM on IBM's prices."""
    input:
        data("ibm-prices"),
        code=used_by("tan/em_real"),
    output:
        shown("tan", "table-2", "figure-8a"),
        "results/{scale}/tan/measured/prices.csv",
    params:
        series="ibm_prices",
    script:
        "../scripts/tan/em_real.py"


rule tan_robot:
    """Tan's Table 3: EM on the robot's positions."""
    input:
        data("robot"),
        code=used_by("tan/em_real"),
    output:
        shown("tan", "table-3", "figure-8b"),
        "results/{scale}/tan/measured/robot.csv",
    params:
        series="robot",
    script:
        "../scripts/tan/em_real.py"


rule tan_mcmc_runs:
    """Tan's four samplers on simulated series, in one setting."""
    input:
        code=used_by("tan/mcmc_runs"),
    output:
        "results/{scale}/tan/mcmc/{model}-{phi}-{variance}.csv",
    params:
        settings=settings("tan", "mcmc"),
    script:
        "../scripts/tan/mcmc_runs.py"


rule tan_mcmc_simulated:
    """Tan's Tables 4 to 6: inefficiency factors and times on simulated series."""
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
    script:
        "../scripts/tan/mcmc_simulated.py"


rule tan_currencies:
    """Tan's Tables 7 and S3 and Figures 10 and 11, on exchange rates."""
    input:
        fits_of("tan", "dkk", "nzd", "usd"),
        code=used_by("tan/currencies"),
    output:
        shown("tan", "table-7", "table-s3", "figure-10", "figure-11"),
        "results/{scale}/tan/measured/currencies.csv",
    script:
        "../scripts/tan/currencies.py"


rule tan_nuts:
    """Stan's chains on US inflation, in one of Tan's forms of the states."""
    input:
        data("cpi"),
        lambda w: compiled("exact_latent" if w.variant == "nuts-cp" else "exact_scaled"),
        code=used_by("tan/nuts"),
    output:
        "results/{scale}/tan/chains/{variant}.npz",
    params:
        settings=lambda w: fit_settings(w.scale, "tan", "cpi", [w.variant]),
        stan=STAN,
    script:
        "../scripts/tan/nuts.py"


rule tan_inflation:
    """Tan's Table 8 and Figure 12, on US inflation, with the particle sampler."""
    input:
        fits_of("tan", "cpi"),
        [f"results/{{scale}}/tan/chains/nuts-{form}.npz" for form in ("ncp", "cp")],
        code=used_by("tan/inflation"),
    output:
        shown("tan", "table-8", "table-particles", "figure-12"),
        "results/{scale}/tan/measured/inflation.csv",
    params:
        settings=settings("tan", "particles"),
        stan=STAN,
    script:
        "../scripts/tan/inflation.py"


rule tan_durations:
    """Tan's Table 9 and Figures 13 and 14, on the times between trades."""
    input:
        data("ibm-trades"),
        fits_of("tan", "ibm"),
        code=used_by("tan/durations"),
    output:
        shown("tan", "table-9", "figure-13", "figure-14"),
        "results/{scale}/tan/measured/durations.csv",
    script:
        "../scripts/tan/durations.py"

# The saved fits of every study's examples, and of your own.

from functools import partial


rule compile_stan:
    """Compile one Stan program with CmdStan."""
    input:
        lambda w: stan_files(w.program),
        code=used_by("common/compile_stan"),
    output:
        "results/stan/{program}.txt",
    resources:
        mem_mb=3000,
    script:
        "../scripts/common/compile_stan.py"


rule fit:
    """Fit one example by one method, and save the fit."""
    input:
        lambda w: fit_inputs(one_fit(w)),
        code=used_by("common/fit"),
    output:
        directory("results/{scale}/{study}/fits/{example}/{variant}"),
    threads: lambda w: chains_of(one_fit(w)["fits"][w.variant])
    resources:
        mem_mb=3000,
        runtime=minutes(30, 1440),
        gpu=lambda w: gpus(one_fit(w)),
    params:
        settings=one_fit,
        stan=STAN,
    script:
        "../scripts/common/fit.py"


rule timing:
    """Time a chain that this scale cannot afford to run in full."""
    input:
        lambda w: fit_inputs(one_fit(w)),
        code=used_by("common/timing"),
    output:
        "results/{scale}/{study}/timings/{example}/{variant}.json",
    resources:
        mem_mb=3000,
    params:
        settings=one_fit,
    script:
        "../scripts/common/timing.py"


# Below the paper scale, an example's quick fits share a job, which imports and reads the data once.
for study in STUDIES:
    for example in config[study].get("examples", {}):
        if len(variants := quick_fits(study, example)) < 2:
            continue
        name = f"fits_{study}_{example.replace('-', '_')}"
        batch = partial(fit_settings, study=study, example=example, variants=variants)
        workflow.ruleorder(name, "fit")

        rule:
            """One example's quick fits, in one job."""
            name:
                name
            input:
                lambda w, batch=batch: fit_inputs(batch(w.scale)),
                code=used_by("common/fit"),
            output:
                [directory(f"results/{{scale}}/{study}/fits/{example}/{x}") for x in variants],
            wildcard_constraints:
                scale="smoke|standard",
            resources:
                mem_mb=3000,
                gpu=gpus(batch("standard")),
            params:
                settings=lambda w, batch=batch: batch(w.scale),
            script:
                "../scripts/common/fit.py"

# The verdicts, the results' page, and the reference that the repository keeps.


onsuccess:
    for sentence in not_run():
        logger.warning(sentence)


rule claims:
    """Judge every published number and conclusion."""
    input:
        list(filter(is_measured, RESULTS)),
        CLAIMED,
        code=used_by("results/claims"),
    output:
        [
            report(f"results/{{scale}}/{name}.csv", category="Claims", labels={"item": name})
            for name in ("claims", "conclusions", "cases")
        ],
    script:
        "../scripts/results/claims.py"


rule agreement:
    """Plot each paper's published values against ours."""
    input:
        "results/{scale}/claims.csv",
        code=used_by("results/agreement"),
    output:
        directory("results/{scale}/agreement"),
    script:
        "../scripts/results/agreement.py"


rule convergence:
    """List the studies' Markov chain fits, and say which have converged."""
    input:
        lambda w: [path for study in config["studies"] for path in fits_made(study, w.scale)],
        code=used_by("results/convergence"),
    output:
        update("results/{scale}/convergence.csv"),
    params:
        failures=FAILURES,
        studies=config["studies"],
    script:
        "../scripts/results/convergence.py"


rule index:
    """The page of the verdicts, with every figure and table."""
    input:
        rules.claims.output,
        "results/{scale}/agreement",
        "results/{scale}/convergence.csv",
        RESULTS,
        COMPARISONS,
        code=used_by("results/index") + PAGE_SOURCES,
    output:
        "results/{scale}/index.html",
    params:
        studies=config["studies"],
        library=LIBRARY,
    script:
        "../scripts/results/index.py"


rule reference:
    """Renew the chosen studies in results/reference, each at the scale that `reference` names."""
    input:
        [path for job in RUNNABLE for path in kept_in_reference(job)],
        [
            path
            for study in config["studies"]
            for path in fits_made(study, config["reference"][study])
        ],
        CLAIMED,
        code=used_by("results/reference") + PAGE_SOURCES,
    output:
        [
            update(f"results/reference/{name}")
            for name in ("claims.csv", "conclusions.csv", "convergence.csv", "README.md")
        ],
    params:
        studies=config["studies"],
        failures=FAILURES,
        lacking=sorted(LACKING),
    script:
        "../scripts/results/reference.py"


rule verdicts:
    """Judge the measurements in results/reference again, and rewrite its pages. It takes seconds."""
    script:
        "../scripts/results/rejudge.py"

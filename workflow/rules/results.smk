CHOSEN = [job for job in workflow.rules if job.name.partition("_")[0] in config["studies"]]
LACKING = {job.name: names for job in CHOSEN if (names := missing_data(job))}


def outputs_of_studies(kind):
    """The outputs that can be made, and whose paths pass the test `kind`."""
    runnable = (job for job in CHOSEN if job.name not in LACKING)
    return sorted(str(path) for job in runnable for path in job.output if kind(Path(path)))


onsuccess:
    for name, lacking in LACKING.items():
        files = ", ".join(MANIFEST[key]["file"] for key in lacking)
        logger.warning(f"Not run: {name} lacks {files}. Go online, or set SPECSTATE_DATA_DIR.")


rule claims:
    input:
        outputs_of_studies(lambda path: path.parent.name == "measured"),
        sorted(PUBLISHED.glob("*.csv")),
    output:
        report("results/{scale}/claims.csv", category="Claims", labels={"item": "claims"}),
    log:
        "results/{scale}/logs/claims.log",
    benchmark:
        "results/{scale}/times/claims.tsv"
    script:
        "../scripts/claims.py"


rule index:
    input:
        "results/{scale}/claims.csv",
        outputs_of_studies(lambda path: path.parent.name in config["studies"]),
    output:
        "results/{scale}/index.html",
    log:
        "results/{scale}/logs/index.log",
    benchmark:
        "results/{scale}/times/index.tsv"
    params:
        catalogues={study: CATALOGUES[study] for study in config["studies"]},
    script:
        "../scripts/index.py"

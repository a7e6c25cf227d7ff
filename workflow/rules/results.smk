def outputs_of_studies(kind):
    """The chosen studies' outputs whose paths pass the test `kind`."""
    return sorted(
        str(path)
        for rule in workflow.rules
        if rule.name.partition("_")[0] in config["studies"]
        for path in rule.output
        if kind(Path(path))
    )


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

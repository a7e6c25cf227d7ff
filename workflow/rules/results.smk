CHOSEN = [job for job in workflow.rules if job.name.partition("_")[0] in config["studies"]]
LACKING = {job.name: names for job in CHOSEN if (names := missing_data(job))}


def outputs_of_studies(kind):
    """The outputs that can be made, and whose paths pass the test `kind`."""
    paths = (Path(path) for job in CHOSEN if job.name not in LACKING for path in job.output)
    return sorted("/".join(["results/{scale}", *path.parts[2:]]) for path in paths if kind(path))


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
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/results/claims.py"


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
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        catalogues={study: CATALOGUES[study] for study in config["studies"]},
    script:
        "../scripts/results/index.py"


HEADLINES = [
    ("exactness", "figure-simulated"),
    ("compression", "figure-costs"),
    ("vu", "figure-11"),
    ("tan", "figure-10"),
    ("mccausland", "figure-1"),
    ("salomone", "figure-1"),
    ("villani", "figure-21"),
]


rule reference:
    input:
        [
            path.format(scale=config["reference"][Path(path).parts[2]])
            for path in outputs_of_studies(lambda path: path.parent.name == "measured")
        ],
        [f"results/{config['reference'][study]}/{study}/{name}.png" for study, name in HEADLINES],
        sorted(PUBLISHED.glob("*.csv")),
    output:
        "results/reference/claims.csv",
        "results/reference/README.md",
        [f"results/reference/{study}-{name}.png" for study, name in HEADLINES],
    log:
        "results/reference.log",
    benchmark:
        "results/reference.tsv"
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        scales=config["reference"],
        catalogues=CATALOGUES,
    script:
        "../scripts/results/reference.py"

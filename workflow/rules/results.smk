CHOSEN = [job for job in workflow.rules if job.name.partition("_")[0] in config["studies"]]
LACKING = {job.name: names for job in CHOSEN if (names := missing_data(job))}


CLAIMED = [*sorted(PUBLISHED.glob("*.csv")), PUBLISHED / "conclusions.yaml"]


def reference_scale(measured):
    """That of the experiment, named as `study/file`, or else that of its study."""
    study = measured.parts[2]
    return config["reference"].get(f"{study}/{measured.stem}", config["reference"][study])


def outputs_of_studies(kind):
    """The outputs that can be made, and whose paths pass the test `kind`."""
    paths = (Path(path) for job in CHOSEN if job.name not in LACKING for path in job.output)
    return sorted("/".join(["results/{scale}", *path.parts[2:]]) for path in paths if kind(path))


def fits_made(study, scale):
    """Those of each example that some rule reads, and has the data for."""
    inputs = [x for job in CHOSEN if job.name not in LACKING for x in job.input if not callable(x)]
    read = {Path(x).parts[-2] for x in inputs if is_fit(x) and Path(x).parts[-4] == study}
    return [
        f"results/{scale}/{study}/fits/{example}/{variant}"
        for example, given in at_scale(config[study].get("examples", {}), scale).items()
        for variant, fit in given.get("fits", {"auto": {}}).items()
        if example in read and not fit.get("on_request") and not fit.get("timed")
    ]


FAILURES = {
    f"{study}/{name}/{variant}": fit["fails"]
    for study in CATALOGUES
    for name, example in config[study].get("examples", {}).items()
    for variant, fit in example.get("fits", {}).items()
    if "fails" in fit
}


onsuccess:
    for name, lacking in LACKING.items():
        files = ", ".join(MANIFEST[key]["file"] for key in lacking)
        logger.warning(f"Not run: {name} lacks {files}. Go online, or set SPECSTATE_DATA_DIR.")


rule claims:
    input:
        outputs_of_studies(lambda path: path.parent.name == "measured"),
        CLAIMED,
        code=used_by("results/claims"),
    output:
        report("results/{scale}/claims.csv", category="Claims", labels={"item": "claims"}),
        report("results/{scale}/conclusions.csv", category="Claims", labels={"item": "conclusions"}),
    params:
        lacking=sorted(LACKING),
    script:
        "../scripts/results/claims.py"


rule convergence:
    input:
        lambda w: [path for study in config["studies"] for path in fits_made(study, w.scale)],
        code=used_by("results/convergence"),
    output:
        "results/{scale}/convergence.csv",
    params:
        failures=FAILURES,
    script:
        "../scripts/results/convergence.py"


rule index:
    input:
        "results/{scale}/claims.csv",
        "results/{scale}/conclusions.csv",
        "results/{scale}/convergence.csv",
        outputs_of_studies(lambda path: path.parent.name in config["studies"]),
        code=used_by("results/index") + [Path(HOME, "report", "index.html")],
    output:
        "results/{scale}/index.html",
    params:
        catalogues={study: CATALOGUES[study] for study in config["studies"]},
    script:
        "../scripts/results/index.py"


HEADLINES = [
    ("vu", "figure-11"),
    ("tan", "figure-10"),
    ("mccausland", "figure-1"),
    ("salomone", "figure-1"),
    ("villani", "figure-21"),
    ("exactness", "figure-simulated"),
    ("equities", "figure-models"),
    ("backtests", "figure-gains"),
    ("portfolios", "figure-gains"),
    ("demand", "figure-weeks"),
    ("compression", "figure-costs"),
]
# Those figures, and the tables that the docs rest on: each copy's source.
COPIED = {
    f"results/reference/{study}-{name}": f"results/{config['reference'][study]}/{study}/{name}"
    for study, name in [
        *((study, f"{name}.png") for study, name in HEADLINES),
        ("backtests", "table-scores.csv"),
        ("portfolios", "table-scores.csv"),
        ("exactness", "table-arfima.csv"),
        ("exactness", "table-bitcoin.csv"),
        ("vu", "table-similarity.csv"),
        ("vu", "table-units.csv"),
        ("villani", "table-ends.csv"),
        ("villani", "table-lengths.csv"),
    ]
    if study in config["studies"]
}


rule reference:
    input:
        [
            path.format(scale=reference_scale(Path(path)))
            for path in outputs_of_studies(lambda path: path.parent.name == "measured")
        ],
        list(COPIED.values()),
        [
            path
            for study in config["studies"]
            for path in fits_made(study, config["reference"][study])
        ],
        CLAIMED,
        code=used_by("results/reference"),
    output:
        update("results/reference/claims.csv"),
        update("results/reference/conclusions.csv"),
        update("results/reference/convergence.csv"),
        "results/reference/README.md",
        list(COPIED),
    params:
        catalogues=CATALOGUES,
        headlines=HEADLINES,
        copied=list(COPIED.values()),
        studies=config["studies"],
        order=[study for study, _ in HEADLINES],
        failures=FAILURES,
    script:
        "../scripts/results/reference.py"

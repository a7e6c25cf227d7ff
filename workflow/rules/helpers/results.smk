# What the studies' rules, which are all defined by now, read and make.

from scripts.common.provenance import library_checksum

LIBRARY = library_checksum()  # a parameter of the pages, so that a change brings their warning
CHOSEN = [job for job in workflow.rules if job.name.partition("_")[0] in config["studies"]]
LACKING = {job.name: names for job in CHOSEN if (names := missing_data(job))}
RUNNABLE = [job for job in CHOSEN if job.name not in LACKING]
CLAIMED = [*sorted(PUBLISHED.glob("*.csv")), PUBLISHED / "conclusions.yaml"]
PAGE_SOURCES = [*sorted(Path(HOME, "report").glob("*.*")), *sorted(PUBLISHED.glob("*.yaml"))]
FAILURES = {
    f"{study}/{name}/{variant}": fit["fails"]
    for study in STUDIES
    for name, example in config[study].get("examples", {}).items()
    for variant, fit in example.get("fits", {}).items()
    if "fails" in fit
}


def is_measured(path):
    return Path(path).parent.name == "measured"


def results_of(job):
    """A rule's figures, tables and measurements, at any scale."""
    paths = (Path(path) for path in job.output)
    kept = (path for path in paths if is_measured(path) or path.parent.name in STUDIES)
    return [Path("results", "{scale}", *path.parts[2:]).as_posix() for path in kept]


def examples_read(jobs):
    """The (study, example) of each fit that these rules read."""
    inputs = (Path(x) for job in jobs for x in job.input if not callable(x))
    return {(path.parts[-4], path.parts[-2]) for path in inputs if is_fit(path)}


def fits_made(study, scale):
    """Those of each example that some rule reads, and has the data for."""
    read = examples_read(RUNNABLE)
    return [
        f"results/{scale}/{study}/fits/{example}/{variant}"
        for example, given in at_scale(config[study].get("examples", {}), scale).items()
        for variant, fit in given.get("fits", {"auto": {}}).items()
        if (study, example) in read and not fit.get("on_request") and not fit.get("timed")
    ]


def kept_in_reference(job):
    """At the scale of the experiment, which is named as `study/file`, or else of its study."""
    study = job.name.partition("_")[0]
    results = results_of(job)
    names = [f"{study}/{Path(path).stem}" for path in results if is_measured(path)]
    names += ["salomone/results"] if job.name.startswith("salomone_seeds") else []  # their default
    scale = next(config["reference"][x] for x in [*names, study] if x in config["reference"])
    return [path.format(scale=scale) for path in results]


def added_examples():
    """Your own, and any that you have added to a study, whose rules know nothing of them."""
    known = examples_read(workflow.rules)
    return [
        (study, example)
        for study in (*STUDIES, "own")
        for example in config[study].get("examples", {})
        if (study, example) not in known
    ]


def not_run():
    """A sentence for each thing that was asked for, and left out."""
    for name, lacking in LACKING.items():
        files = ", ".join(MANIFEST[key]["file"] for key in lacking)
        yield f"Not run: {name} lacks {files}. Go online, or set SPECSTATE_DATA_DIR."
    for study, example in added_examples():
        if study not in (*config["studies"], "own"):
            yield f"Not run: the example {example}, since {study} is not among `studies`."
    if STOOD_IN and "salomone" in config["studies"]:
        files = ", ".join(MANIFEST[key]["file"] for key in STOOD_IN)
        yield f"Not at hand: {files}. Simulated series stand in for these of Salomone's."


RESULTS = sorted(path for job in RUNNABLE for path in results_of(job))
COMPARISONS = [
    f"results/{{scale}}/{study}/comparisons/{example}/table.csv"
    for study, example in added_examples()
    if study in (*config["studies"], "own")
]
# With no study chosen, a run leaves the studies' page and verdicts as they are.
PAGES = ["results/{scale}/index.html"] if config["studies"] else []
PAGES += ["results/{scale}/own/index.html"] if COMPARISONS or TABLES else []

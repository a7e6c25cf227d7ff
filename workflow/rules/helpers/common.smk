import os
import sys
from pathlib import Path

# Scripts import one another as `scripts.<folder>.<module>`, here and in each job's own process.
HOME = str(Path(workflow.basedir, "workflow"))
sys.path.insert(0, HOME)
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), HOME])))

# By default glibc hands each large array back to the system, and jobs then pay to fault it in again.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))

from scripts.common.catalogues import PUBLISHED, STUDIES, catalogue, item_file

SCALES = ("smoke", "standard", "paper")


wildcard_constraints:
    scale="|".join(SCALES),
    study="[a-z]+",
    example="[A-Za-z0-9_-]+",
    variant="[A-Za-z0-9_-]+",
    first="[0-9]+",


def at_scale(value, scale):
    """The configuration with each {smoke, standard, paper} replaced by this scale's entry."""
    if not isinstance(value, dict):
        return value
    if set(value) == set(SCALES):
        return value[scale]
    return {key: at_scale(item, scale) for key, item in value.items()}


def settings(study, section):
    """A rule's parameters: one section of a study's configuration, with the seed."""
    return lambda w: at_scale(config[study][section], w.scale) | {"seed": config["seed"]}


def pieces(count, size):
    """The numbers under `count` in runs of `size`, by the first of each. A run is a job."""
    return {str(first): list(range(count)[first : first + size]) for first in range(0, count, size)}


def minutes(standard, paper):
    """A rule's time limit on a cluster, a few times what it takes."""
    return lambda w: paper if w.scale == "paper" else standard


def shown(study, *names):
    """Outputs that appear in the report, under their captions."""
    flags = {"caption": "../report/caption.rst", "category": catalogue(study)["title"]}
    paths = {name: f"results/{{scale}}/{study}/{item_file(name)}" for name in names}
    return [report(path, labels={"item": name}, **flags) for name, path in paths.items()]


def fits_of(study, *examples):
    """Every fit of these examples, but those that are made on request or may be only timed."""
    return [
        f"results/{{scale}}/{study}/fits/{example}/{variant}"
        for example in examples or config[study]["examples"]
        for variant, fit in config[study]["examples"][example].get("fits", {"auto": {}}).items()
        if not fit.get("on_request") and "timed" not in fit
    ]


def costly(study, *examples, timed=False):
    """Their other fits, at a scale that runs them in full; or else, if `timed`, their timings."""
    folder, suffix = ("timings", ".json") if timed else ("fits", "")
    return lambda w: [
        f"results/{w.scale}/{study}/{folder}/{example}/{variant}{suffix}"
        for example in examples or config[study]["examples"]
        for variant, fit in config[study]["examples"][example].get("fits", {}).items()
        if "timed" in fit and not fit.get("on_request") and at_scale(fit["timed"], w.scale) == timed
    ]

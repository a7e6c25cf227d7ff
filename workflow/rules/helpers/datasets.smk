# Which data sets can be had, and which rules need them.

import yaml

from scripts.common.datasets import DOWNLOADS, obtainable, read_manifest

MANIFEST = read_manifest(Path(config["manifest"]))


def data(*names):
    return [f"{DOWNLOADS}/{name}{Path(MANIFEST[name]['file']).suffix}" for name in names]


def is_fit(path):
    return Path(path).parent.parent.name == "fits" and "{example}" not in str(path)


def files_of(example):
    """The data sets that an example reads. Its `original` ones are taken only if at hand."""
    source = example["data"]
    return [] if "path" in source else source.get("files", [])


def missing_data(job_rule):
    """The data sets that a rule reads, itself or through its fits, and that cannot be had."""
    names = set()
    for path in (Path(x) for x in job_rule.input if not callable(x)):
        if path.parent == DOWNLOADS:
            names.add(path.stem)
        elif is_fit(path):
            study, _, example, _ = path.parts[-4:]
            names.update(files_of(config[study]["examples"][example]))
    return sorted(name for name in names if not at_hand(name))


def at_hand(*names):
    return all(obtainable(MANIFEST[name], *data(name)) for name in names)


def prefer_originals(study):
    """Above the smoke scale, an example takes its `original` data, unless you have set its `data`.

    Returns the files that cannot be had, for which the example's `data` stand in.
    """
    shipped = yaml.safe_load(Path(HOME, "config", f"{study}.yaml").read_text())[study]["examples"]
    absent = []
    for name, example in config[study]["examples"].items():
        original = example.pop("original", None)
        if not original or example["data"] != shipped.get(name, example)["data"]:
            continue
        if at_hand(*original["files"]):
            example["data"] = {"smoke": example["data"], "standard": original, "paper": original}
        else:
            absent += original["files"]
    return absent


STOOD_IN = prefer_originals("salomone") if config["studies"] else []

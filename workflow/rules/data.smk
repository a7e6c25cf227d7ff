from scripts.common.datasets import DOWNLOADS, obtainable, read_manifest

MANIFEST = read_manifest(Path(config["manifest"]))


def data(*names):
    return [f"{DOWNLOADS}/{name}{Path(MANIFEST[name]['file']).suffix}" for name in names]


def is_fit(path):
    return Path(path).parent.parent.name == "fits" and "{example}" not in str(path)


def missing_data(job_rule):
    """The data sets that a rule reads, itself or through its fits, and that cannot be had."""
    names = set()
    for path in (Path(x) for x in job_rule.input if not callable(x)):
        if path.parent == DOWNLOADS:
            names.add(path.stem)
        elif is_fit(path):
            study, _, example, _ = path.parts[-4:]
            source = config[study]["examples"][example]["data"]
            names.update([] if "path" in source else source.get("files", []))
    return sorted(name for name in names if not obtainable(MANIFEST[name], *data(name)))


rule data:
    input:
        code=used_by("common/fetch_data"),
    output:
        f"{DOWNLOADS}/{{name,[a-z0-9-]+}}.{{suffix,[A-Za-z]+}}",
    log:
        "results/data/{name}.{suffix}.log",
    benchmark:
        "results/data/{name}.{suffix}.tsv"
    localrule: True  # a cluster's nodes often have no way out
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        settings=lambda w: MANIFEST[w.name],
    script:
        "../scripts/common/fetch_data.py"

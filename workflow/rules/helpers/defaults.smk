# What every rule has without saying so: a log, a record of its time, and a cluster's limits.

DEFAULT_RESOURCES = {"mem_mb": 1500, "runtime": 30}


def job_record(job_rule, kind, suffix):
    """results/<scale>/<kind>/<rule>/<its other wildcards>, or without a scale if it has none."""
    first = str(job_rule.output[0])
    names = sorted(job_rule.wildcard_names, key=lambda name: first.index(f"{{{name}"))
    scale = ["{scale}"] if "scale" in names else []
    others = [f"{{{name}}}" for name in names if name != "scale"]
    return f"{Path('results', *scale, kind, job_rule.name, *others)}.{suffix}"


for job_rule in workflow.rules:
    if job_rule.output:
        job_rule.log_modifier = job_rule.benchmark_modifier = job_rule.output_modifier
        job_rule.set_log(job_record(job_rule, "logs", "log"))
        job_rule.benchmark = job_record(job_rule, "times", "tsv")
        for name, amount in DEFAULT_RESOURCES.items():
            job_rule.resources.setdefault(name, amount)

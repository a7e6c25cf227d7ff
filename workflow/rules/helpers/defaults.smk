# Each job gets a log, a record of its time, and limits for a cluster, unless it has its own.

import re

DEFAULT_RESOURCES = {"mem_mb": 1500, "runtime": 30}


def job_record(job, kind, suffix):
    """results/<scale>/<kind>/<rule>/<its other wildcards>, or without a scale if it has none."""
    names = re.findall(r"\{(\w+)", job.output[0]) if job.output else []
    scale = ["{scale}"] if "scale" in names else []
    others = [f"{{{name}}}" for name in names if name != "scale"]
    return f"{Path('results', *scale, kind, job.name, *others)}.{suffix}"


for job in workflow.rules:
    if job.script:
        job.log_modifier = job.benchmark_modifier = workflow.modifier.path_modifier
        job.set_log(job_record(job, "logs", "log"))
        if job.output:  # or else the record would pass for one, and the job would never run again
            job.benchmark = job_record(job, "times", "tsv")
        for name, amount in DEFAULT_RESOURCES.items():
            job.resources.setdefault(name, amount)

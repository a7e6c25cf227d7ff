"""Fit one column. If it cannot be fitted, its folder holds the reason, and the job still passes."""

import json

import pandas as pd

from scripts.common.job import Job, run
from specstate.api.fit_each import attempt
from specstate.api.steps.request import Request


def main(job: Job) -> None:
    table = job.settings
    name, y = pd.read_pickle(job.inputs[0])
    options = {"prior": table.get("prior", "default"), "prices": table["data"].get("prices", False)}
    options |= {"seed": table["seed"], "threads": 1} | table.get("fit", {})
    result = attempt(Request.checked(table["model"], options), y)
    folder, note = job.outputs
    folder.mkdir(parents=True, exist_ok=True)
    if not isinstance(result, str):
        result.save(folder)
    note.write_text(json.dumps([name, result if isinstance(result, str) else None]))
    print(result)


run(main, globals())

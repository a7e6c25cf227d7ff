"""Read a table once, and leave a small file for each column's job."""

import pandas as pd

from scripts.common.job import Job, run
from specstate.many import folder_name
from specstate.reading.files import read_each


def main(job: Job) -> None:
    data = job.settings["data"]
    dates = {key: data.get(key) for key in ("start", "end")}
    job.outputs[0].mkdir(parents=True, exist_ok=True)
    for name, y in read_each(data["path"], data.get("columns", []), **dates).items():
        pd.to_pickle((name, y), job.outputs[0] / f"{folder_name(name)}.pickle")


run(main, globals())

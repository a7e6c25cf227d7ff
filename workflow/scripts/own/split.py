"""Read a table once, and leave a small file for each column's job."""

import pandas as pd

from scripts.common.job import Job, run
from specstate.api.fit_each_result import folder_name
from specstate.data.reading.files import open_file
from specstate.data.series.columns import split_file


def main(job: Job) -> None:
    data = job.settings["data"]
    dates = {key: data.get(key) for key in ("start", "end")}
    job.outputs[0].mkdir(parents=True, exist_ok=True)
    wanted = data.get("columns", [])
    file = open_file(data["path"], wanted, **dates)
    for name, column in split_file(file, wanted, {}, {}).items():
        pd.to_pickle((name, column.y), job.outputs[0] / f"{folder_name(name)}.pickle")


run(main, globals())

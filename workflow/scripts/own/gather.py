"""summary.csv and failures.csv, for all of a table's columns."""

import json

from scripts.common.job import Job, run
from specstate.api.fit_each_result import summarise_folder


def main(job: Job) -> None:
    messages = dict(json.loads(path.read_text()) for path in job.inputs)
    failures = {name: message for name, message in messages.items() if message}
    fitted = [name for name in messages if name not in failures]
    print(summarise_folder(job.outputs[0].parent, fitted, failures))


run(main, globals())

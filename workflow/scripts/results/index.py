"""index.html: the verdicts, and each study's figures and tables beside the published values."""

from scripts.common.job import Job, run
from scripts.own.index import comparisons
from scripts.results.commits import commit_table, results_in
from scripts.results.pages import overview, render


def main(job: Job) -> None:
    (page,) = job.outputs
    context = overview(page.parent, commit_table(results_in(page.parent)), job.params["studies"])
    own = comparisons(job.inputs, page.parent)
    render("index.html", page, scale=job.wildcards["scale"], own=own, **context)


run(main, globals())

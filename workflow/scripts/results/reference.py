"""results/reference: the measurements, figures and tables of a full run, kept in the repository."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from scripts.common.job import Job, run
from scripts.results.agreement import draw_agreements
from scripts.results.claims import Verdicts, judge_folder, read_text_table
from scripts.results.commits import commit_table
from scripts.results.convergence import convergence_table, renew_rows
from scripts.results.pages import overview, render
from specstate import InputError

REFERENCE = Path("results/reference")


def write_pages(folder: Path) -> None:
    context = overview(folder, read_text_table(folder / "commits.csv"), [])
    render("index.html", folder / "index.html", scale="reference", own=[], **context)
    render("reference.md", folder / "README.md", **context)


def publish(folder: Path) -> None:
    """Write all that follows from the folder's measurements."""
    verdicts = judge_folder(folder)
    if (verdicts.claims["verdict"] == "not run").any():
        raise InputError("Some claims were not run; the reference needs every data set.")
    verdicts.write(folder)
    draw_agreements(Verdicts.read(folder).claims, folder / "agreement")
    write_pages(folder)


def _keep(source: Path, copy: Path) -> None:
    """A figure with a palette looks the same, and takes a third of the room."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if source.suffix == ".png":
        Image.open(source).convert("RGB").quantize(dither=Image.Dither.NONE).save(
            copy, optimize=True
        )
    else:
        shutil.copyfile(source, copy)


@contextmanager
def draft_of(folder: Path) -> Iterator[Path]:
    """A copy to work on, which takes the folder's place only if the work succeeds."""
    with TemporaryDirectory(dir=folder.parent) as room:
        draft = Path(shutil.copytree(folder, Path(room, "draft")))
        yield draft
        folder.rename(Path(room, "former"))
        draft.rename(folder)


def main(job: Job) -> None:
    """The chosen studies' results are replaced by the job's inputs."""
    studies, lacking = job.params["studies"], job.params["lacking"]
    if lacking:
        raise InputError(f"The reference needs every data set, and {lacking[0]} lacks one.")
    results = [path for path in job.inputs if path.parts[0] == "results" and path.is_file()]
    chains = convergence_table([x for x in job.inputs if x.is_dir()], job.params["failures"])
    with draft_of(REFERENCE) as folder:
        for study in studies:
            shutil.rmtree(folder / study, ignore_errors=True)
        for path in results:
            _keep(path, folder.joinpath(*path.parts[2:]))
        renew_rows(folder / "commits.csv", commit_table(results), studies)
        renew_rows(folder / "convergence.csv", chains, studies)
        publish(folder)


run(main, globals())

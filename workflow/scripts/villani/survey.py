"""Where subsampling succeeds among the ten models of one data set (section 5.3)."""

from scripts.common.job import Job, run
from scripts.common.runs import Run

_FAILED_IN_PAPER = {
    "water": {"varma(0,2)"},
    "temperature": {"varma(0,1)", "varma(0,2)", "vartfima(0,2)"},
    "pollution": {"varma(0,2)", "varma(1,1)", "vartfima(2,0)", "vartfima(1,1)"},
}


def main(job: Job) -> None:
    ((name, fits),) = job.fits().items()
    settings = job.settings
    sizes = {"chains": 1, "warmup": settings["warmup"], "draws": settings["draws"]}
    models = [f"{kind}({p},{q})" for p, q in job.params["orders"] for kind in ("varma", "vartfima")]
    rows = []
    for model in models[: settings["limit"]]:
        arguments = fits["taylor"].data, model, "subsample", "villani"
        fit = Run.warned(*arguments, seed=settings["seed"], threads=1, **sizes)
        notes = fit.diagnostics
        rows.append(
            {
                "model": model,
                "draws": sizes["draws"],
                "acceptance": round(notes["acceptance"], 3),
                "longest stay": notes["longest_stay"],
                "estimator variance": float(f"{notes['checked_variance']:.2g}"),
                "stuck": fit.stuck,
                "failed on the paper's data": model in _FAILED_IN_PAPER[name],
            }
        )
    job.table(job.outputs[0].stem, rows)


run(main, globals())

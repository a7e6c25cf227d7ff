"""The workflow on a reader's own series."""

import subprocess
import sys

import arviz as az
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

import specstate
from support.helpers import ROOT

FITS = {"exact": {"method": "hessian"}, "gibbs": {"method": "asis", "draws": 60}}
YEN = {"model": "sv", "data": {"path": "yen.csv", "prices": True}, "fits": FITS}


@pytest.fixture
def snakemake(tmp_path, yen):
    for name in ("workflow", "stan"):
        (tmp_path / name).symlink_to(ROOT / name)
    yen[-600:].to_csv(tmp_path / "yen.csv")

    def run(*words, **settings):
        settings["manifest"] = str(ROOT / "data/manifest.yaml")
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump(settings))
        command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", *words]
        done = subprocess.run(
            [*command, "--configfile", "mine.yaml"], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_methods_are_compared_and_a_full_runs_results_are_left_alone(snakemake, tmp_path):
    folder = tmp_path / "results/standard"
    folder.mkdir(parents=True)
    kept = [folder / name for name in ("claims.csv", "conclusions.csv", "index.html")]
    for path in kept:
        path.write_text("of a full run")
    example = YEN | {"fits": FITS | {"quick": {"method": "rvga"}}}
    snakemake(studies=[], own={"examples": {"yen": example}})
    assert [path.read_text() for path in kept] == ["of a full run"] * 3

    table = pd.read_csv(folder / "own/comparisons/yen/table.csv", index_col=["parameter", "fit"])
    phi = table.loc["phi"]
    assert phi["converged"].fillna("").to_dict() == {"exact": "yes", "gibbs": "no", "quick": ""}
    draws = specstate.load(folder / "own/fits/yen/exact").to_arviz().posterior["phi"].to_numpy()
    row = phi.loc["exact"]
    assert_allclose([row["mean"], row["sd"]], [draws.mean(), draws.std(ddof=1)], rtol=1e-5)
    assert_allclose(row["effective draws a second"] * row["seconds"], az.ess(draws), rtol=0.01)
    page = (folder / "own/index.html").read_text()
    assert 'src="comparisons/yen/posteriors.png"' in page and "library has changed" not in page


def test_an_example_added_to_a_study_is_run_or_named(snakemake):
    added = {"examples": {"mine": YEN}}
    planned = snakemake("--dry-run", studies=["vu", "mccausland"], vu=added, mccausland=added)
    assert all(f"{study}/comparisons/mine/table.csv" in planned for study in ("vu", "mccausland"))
    printed = snakemake(studies=[], vu=added, own={"examples": {"yen": YEN}})
    assert "Not run: the example mine, since vu is not among `studies`." in printed

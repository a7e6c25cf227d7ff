"""The workflow's configuration keys and targets, as the docs of each release list them."""

import os
import subprocess
import sys

import numpy as np
import pytest
import yaml

import specstate
from support.helpers import ROOT

STUDIES = ["vu", "tan", "mccausland", "salomone", "villani", "compression"]


@pytest.fixture
def snakemake(tmp_path):
    """In an empty folder. The data files only exist, which is enough for a dry run."""
    for name in ("workflow", "stan"):
        (tmp_path / name).symlink_to(ROOT / name)
    manifest = ROOT / "data/manifest.yaml"
    for entry in yaml.safe_load(manifest.read_text()).values():
        (tmp_path / entry["file"]).touch()

    def run(words, **settings):
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"manifest": str(manifest)} | settings))
        command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "all"]
        done = subprocess.run(
            [*command, *words.split(), "--configfile", "mine.yaml"],
            cwd=tmp_path,
            env=os.environ | {"SPECSTATE_DATA_DIR": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_every_form_of_target(snakemake):
    targets = [
        "results/standard/vu/fits/jpy/rvga",
        "results/paper/vu/fits/jpy/hmc-exact",
        "results/paper/tan/table-7.csv",
        "results/smoke/villani/figure-21.png",
        "results/standard/claims.csv",
        "results/standard/index.html",
    ]
    printed = snakemake(f"--dry-run {' '.join(targets)} reference --force")
    for path in [*targets, "results/reference/claims.csv", "results/paper/logs/", "times/"]:
        assert path in printed


def test_every_key_of_the_configuration(snakemake, tmp_path):
    (tmp_path / "mine.npy").touch()
    printed = snakemake(
        "--dry-run --config scale=paper studies=[vu,salomone] device=cuda",
        seed=5,
        stan="stanli",
        reference=dict.fromkeys(STUDIES, "smoke"),
        salomone={"examples": {"bitcoin": {"data": {"path": "mine.npy"}}}},
        vu={"coverage": {"n": {"smoke": 100, "standard": 200, "paper": 300}}},
    )
    assert "results/paper/vu/table-2.csv" in printed and "/tan/" not in printed
    assert "input: mine.npy" in printed and "gpu=1" in printed


def test_the_studies_and_keys_of_later_releases(snakemake):
    studies = ["exactness", "equities", "demand", "backtests", "portfolios"]
    printed = snakemake(
        "--dry-run all results/standard/conclusions.csv results/standard/convergence.csv",
        studies=studies,
        reference=dict.fromkeys(studies, "smoke"),
        vu={"coverage": {"fits": {"hmc-centred": {"replicates": 100}}}},
    )
    assert all(f"results/standard/{study}/" in printed for study in studies)


def test_ones_own_examples(snakemake, tmp_path, yen):
    yen.to_csv(tmp_path / "rates.csv")
    np.save(tmp_path / "y.npy", specstate.simulate("sv", 200, {"phi": 0.9, "sigma": 0.3}))
    downloads = tmp_path / "data/downloads"
    downloads.mkdir(parents=True)
    (downloads / "vancouver.npy").symlink_to(tmp_path / "y.npy")
    dated = {"path": "rates.csv", "columns": ["JPY"], "prices": True, "start": "2015-01-01"}
    prepared = {"files": ["vancouver"], "prepare": "salomone_data.temperatures"}
    fits = {"exact": {"method": "hessian"}, "quick": {"method": "rvga"}}
    examples = {
        "yen": {"model": "sv", "data": dated, "fits": fits},
        "other": {"model": "sv", "data": prepared},
    }
    snakemake("", studies=[], own={"examples": examples})
    folder = tmp_path / "results/standard/own/fits"
    names = ["yen/exact", "yen/quick", "other/auto"]
    methods = [specstate.load(folder / name).diagnostics["method"] for name in names]
    assert methods == ["hessian", "rvga", "hessian"]

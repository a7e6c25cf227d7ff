import math
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from scripts.results.claims import judge

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("published", "value", "error", "data", "verdict"),
    [
        ("0.95", 0.954, 0, "original", "agrees"),
        ("0.950", 0.954, 0, "original", "differs"),
        ("0.950", 0.954, 0.002, "simulated", "agrees"),
        ("1e-3", 0.0014, 0, "original", "agrees"),
        ("0.95", math.nan, 1, "original", "differs"),
        ("8", 8, math.nan, "original", "not comparable"),
        ("8", 8, 1, "substitute", "not comparable"),
    ],
)
def test_verdicts(published, value, error, data, verdict):
    row = judge(published, {"reproduced": value, "error": error, "data": data, "note": ""}, "Why.")
    assert row["verdict"] == verdict
    assert row["note"] == ("Why." if verdict == "differs" else "")
    assert judge(published, None, "")["verdict"] == "not run"


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("workflow/published/*.csv")), ids=lambda p: p.stem
)
def test_published_numbers_are_catalogued(path):
    table, catalogue = pd.read_csv(path), yaml.safe_load(path.with_suffix(".yaml").read_text())
    assert set(table["item"]) <= set(catalogue["items"])
    assert set(table["cause"].dropna()) <= set(catalogue["causes"])
    assert not table.duplicated(["item", "quantity"]).any()


def test_a_misspelt_setting_is_refused():
    command = [sys.executable, "-m", "snakemake", "--dry-run", "--config", "scael=paper"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode and "'scael' was unexpected" in done.stdout + done.stderr


def test_missing_data_is_named_and_own_data_is_fitted(tmp_path, yen):
    for name in ("workflow", "stan"):
        (tmp_path / name).symlink_to(ROOT / name)
    yen.to_csv(tmp_path / "yen.csv")
    own = {"yen": {"model": "sv", "data": {"path": "yen.csv", "prices": True}}}
    settings = {
        "studies": ["salomone"],
        "manifest": str(ROOT / "data/manifest.yaml"),
        "own": {"examples": own},
    }
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(settings))

    def snakemake(*words, data=""):
        command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", *words]
        environment = os.environ | {"SPECSTATE_DATA_DIR": data}
        done = subprocess.run(
            [*command, "--configfile", "mine.yaml"],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        return done.returncode, done.stdout + done.stderr

    status, printed = snakemake()
    assert status == 0 and "Not run: salomone_results lacks" in printed
    assert set(pd.read_csv(tmp_path / "results/standard/claims.csv")["verdict"]) == {"not run"}
    assert (tmp_path / "results/standard/own/fits/yen/auto/report.html").exists()
    for entry in yaml.safe_load((ROOT / "data/manifest.yaml").read_text()).values():
        (tmp_path / entry["file"]).write_text("damaged")
    assert "salomone_results" in snakemake("--dry-run", data=str(tmp_path))[1]
    status, printed = snakemake("data/downloads/vancouver.npy", data=str(tmp_path))
    assert status and "checksum" in printed

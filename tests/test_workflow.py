import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from claims import judge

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

"""The workflow's rules and configuration."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from support.helpers import ROOT


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("workflow/published/*.csv")), ids=lambda p: p.stem
)
def test_published_numbers_are_catalogued(path):
    table, catalogue = pd.read_csv(path), yaml.safe_load(path.with_suffix(".yaml").read_text())
    assert set(table["item"]) <= set(catalogue["items"])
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


def test_an_edit_reruns_just_what_depends_on_it(tmp_path):
    for name in ("workflow", "stan"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    settings = ["scale=smoke", "studies=[vu]", "stan=stanli", f"manifest={ROOT}/data/manifest.yaml"]

    def snakemake(flag):
        command = [sys.executable, "-m", "snakemake", "-c1", flag, "--config", *settings]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout + done.stderr

    def outputs(printed):
        listed = ", ".join(re.findall(r"output: (.*)", printed)).replace(" (update)", "")
        return set(listed.split(", ")) - {""}

    for name in outputs(snakemake("--dry-run")):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        is_folder = "/fits/" in name or name.endswith("/agreement")
        (tmp_path / name).mkdir() if is_folder else (tmp_path / name).touch()
    snakemake("--touch")

    def rerun_after(name):
        path = tmp_path / name
        before, text = path.stat(), path.read_text()
        path.write_text(text + "\n")
        os.utime(path, (time.time() + 99,) * 2)
        found = {x.removeprefix("results/smoke/") for x in outputs(snakemake("--dry-run"))}
        path.write_text(text)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        return found

    assert rerun_after("workflow/report/index.html") == {"index.html"}
    fits = {x for x in rerun_after("stan/functions/guided.stan") if "/fits/" in x}
    assert {Path(x).name for x in fits} == {"hmc-exact"}
    found = rerun_after("workflow/scripts/common/quadrature.py")
    assert found == {"vu/table-currencies.csv", "vu/figure-currencies.png", "index.html"}
    assert "vu/chains/sv/hmc-centred.0.npz" in rerun_after("workflow/scripts/common/stan.py")
    found = rerun_after("workflow/published/vu.csv")
    assert {"vu/table-s1.csv", "claims.csv"} < found and not any("/fits/" in x for x in found)


def planned(*words):
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *words], cwd=ROOT, capture_output=True, text=True
    )
    return done.stdout + done.stderr


def test_every_rule_is_described():
    rules = [line for line in planned("--list").splitlines() if re.match(r"\w+( \(|$)", line)]
    assert len(rules) > 80 and all(re.fullmatch(r"\w+ \(.+\.\)", line) for line in rules)


def test_the_only_lint_is_the_one_that_the_docs_explain():
    lints = set(re.findall(r"(?m)^ +\* (.*):$", planned("--lint")))
    assert lints == {"Specify a conda environment or container for each rule."}


def test_the_kept_measurements_are_judged_again_whenever_that_is_asked(tmp_path):
    for name in ("workflow", "stan", "results/reference"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    listed = tmp_path / "workflow/published/conclusions.yaml"
    words = ["-s", tmp_path / "Snakefile", "-d", tmp_path, "-c1", "verdicts"]

    def verdict():
        planned(*words, "--config", f"manifest={ROOT}/data/manifest.yaml")
        table = pd.read_csv(tmp_path / "results/reference/conclusions.csv", index_col="key")
        return table["verdict"]["hundreds"]

    assert verdict() == "holds"
    listed.write_text(listed.read_text().replace("above: 300\n", "above: 300000\n", 1))
    assert verdict() == "fails"


@pytest.mark.parametrize(("mine", "taken"), [({}, True), ({"data": {"n": 50_001}}, False)])
def test_an_original_is_taken_if_at_hand_unless_the_data_were_set(
    tmp_path, monkeypatch, mine, taken
):
    (tmp_path / "Simulated_AR2_FI_MA1.npy").touch()
    monkeypatch.setenv("SPECSTATE_DATA_DIR", str(tmp_path))
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"salomone": {"examples": {"arma": mine}}}))
    fit = "results/paper/salomone/fits/arma/taylor"
    printed = planned("--dry-run", fit, "--force", "--configfile", tmp_path / "mine.yaml")
    assert fit in printed and ("salomone-simulated.npy" in printed) == taken


def test_the_switch_gives_every_hmc_chain_to_stan(tmp_path):
    for name in ("workflow", "stan"):
        (tmp_path / name).symlink_to(ROOT / name)
    folder = "results/smoke/vu"
    chains = f"{folder}/chains/gbp-usd/hmc-centred.0.npz"
    intervals = [f"{folder}/intervals/0.9/hmc-{form}.0.csv" for form in ("centred", "exact")]
    settings = ["hmc=stan", f"manifest={ROOT}/data/manifest.yaml"]
    words = ["-s", ROOT / "Snakefile", "-d", tmp_path, "-c1", chains, *intervals]
    printed = planned(*words, "--config", *settings)
    assert "Error" not in printed, printed
    engines = [pd.read_csv(tmp_path / name)["engine"][0] for name in intervals]
    engines.append(str(np.load(tmp_path / chains)["engine"]))
    assert all(engine.startswith("Stan") for engine in engines)

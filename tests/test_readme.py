import os
import re
import shlex
import subprocess
import sys
import textwrap
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import specstate
from specstate.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_readmes_examples_run(yen, tmp_path):
    yen.rename("Close").to_csv(tmp_path / "prices.csv")
    text, path = (
        PAGES[0].read_text(),
        f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    )
    (code,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    commands = re.findall(r"^specstate [a-z]+ .*", text, re.MULTILINE)
    for command in commands:
        subprocess.run(
            command, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True
        )
    assert commands and len(list(tmp_path.glob("*/report.html"))) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_other_pages_examples_run(yen):
    returns = np.log(yen).diff().dropna()[-400:]
    days = pd.date_range(returns.index[0], periods=700)
    months = pd.date_range("2010-01-01", periods=96, freq="MS")
    names = {
        "specstate": specstate,
        "prices": yen[-500:],
        "y": returns,
        "x": pd.DataFrame({"a": np.cos(np.arange(700))}, days),
        "sales": pd.Series(np.random.default_rng(1).normal(size=96), months),
    }
    blocks = re.findall(
        r"```python\n(.*?)```", "".join(x.read_text() for x in PAGES[1:]), re.DOTALL
    )
    exec("".join(blocks), names)
    calls = re.findall(r"`((?:specstate|fit)\.\w+\(.*?)`", (ROOT / "docs/switching.md").read_text())
    assert len(calls) > 15 and all(eval(call, names) is not None for call in calls)


def indented(page, start):
    """The examples that are set off by four spaces and begin like this, with any further lines."""
    found = re.findall(rf"^    {start}.*(?:\n     .*)*", (ROOT / page).read_text(), re.MULTILINE)
    assert found
    return [textwrap.dedent(x) for x in found]


def test_the_seasonal_examples_run(tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    times = pd.date_range("2024-01-01", periods=1100 + 336, freq="30min", name="Time")
    weather = pd.DataFrame({"Heat": rng.normal(size=len(times)), "Holiday": times.day == 9}, times)
    params = {"ar[1]": 1.2, "ar[2]": -0.4, "ma[1]": 0.4, "sar[1]": 0.5, "sigma": 1}
    demand = pd.Series(specstate.simulate("arma(2,1)(1,0,48)", 1100, params), times[:1100])
    names = {"specstate": specstate, "demand": demand, "weather": weather}
    for call in indented("README.md", r"specstate\.fit"):
        assert eval(call, names | {"log_sales": rng.normal(size=96).cumsum()}).summary().size
    monkeypatch.chdir(tmp_path)
    weather.astype(float).assign(Demand=demand).to_csv("load.csv")
    for command in indented("docs/api.md", r"specstate \w+ load"):
        assert main(shlex.split(command.replace("\\\n", ""))[1:]) == 0


def test_the_priors_examples_run(yen):
    for argument in indented("docs/models.md", "prior="):
        fit = eval(f"fit({argument}\n)", {"fit": partial(specstate.fit, yen, "sv", prices=True)})
        assert "phi" in fit.summary().index


def test_the_workflows_examples_run(yen, tmp_path):
    for name in ("workflow", "stan"):
        (tmp_path / name).symlink_to(ROOT / name)
    examples, tables = map(yaml.safe_load, indented("docs/workflow.md", "own:"))
    settings = {"studies": [], "own": examples["own"] | tables["own"]}
    settings["manifest"] = str(ROOT / "data/manifest.yaml")
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(settings))
    yen.to_csv(tmp_path / "rates.csv")
    yen[-300:].to_frame().assign(pegged=1.0).to_csv(tmp_path / "closes.csv")
    words = ["-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", "--configfile", "mine.yaml"]
    subprocess.run([sys.executable, *words], cwd=tmp_path, check=True)
    own = tmp_path / "results/standard/own"
    assert specstate.load(own / "fits/yen/quick").diagnostics["method"] == "rvga"
    assert "rho" in specstate.load(*own.glob("tables/stocks/JPY-*")).summary().index
    assert "pegged" in (own / "tables/stocks/failures.csv").read_text()

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import specstate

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

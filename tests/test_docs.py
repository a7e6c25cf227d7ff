"""The examples in the README and the docs run, and say what they find."""

import re
import shlex
import subprocess
import sys
import textwrap
from functools import partial

import numpy as np
import pandas as pd
import pytest
import yaml

import specstate
from specstate.cli import main
from support.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def python_blocks(page):
    return "".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))


def test_the_readmes_examples_run_and_print_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PAGES[0].read_text()
    names = {}
    exec(python_blocks(PAGES[0]), names)
    shown = re.search(r"```text\n(.*?)```", text, re.DOTALL)[1].splitlines()
    assert shown[:2] == repr(names["fit"]).splitlines()[:2]
    for name, mean, sd, *_ in map(str.split, shown[3:8]):
        assert abs(names["fit"].summary()["mean"][name] - float(mean)) < 0.15 * float(sd)
    commands = re.findall(r"^specstate ([a-z]+ .*)", text, re.MULTILINE)
    assert [main(shlex.split(x)) for x in commands] == [0, 0, 0]
    assert len(list(tmp_path.glob("*/report.html"))) == 2


def _risk(names):
    assert names["fit"].risk(10)["var"][0.01] == pytest.approx(-0.40, abs=0.01)
    assert names["fit"].checks()["p_value"].min() > 0.05
    assert 0.02 < names["tested"].summary()["statistic"]["coverage_0.01"] <= 0.028
    assert "yellow in 2008" in repr(names["tested"]) and not names["fit"].diagnostics["warnings"]
    assert specstate.compare([names["fit"], names["plain"]])["probability"].iloc[0] > 0.99


def _portfolio(names):
    assert list(np.argsort(np.diag(names["fit"].covariance()))) == [3, 2, 1, 0]
    risks = names["shares"]["var"]
    assert risks["AUD"] / risks.sum() == pytest.approx(0.5, abs=0.03)
    assert names["today"].diagnostics["update"] == "filtered"


def _seasons(names):
    assert names["fit"].summary()["mean"]["beta[wet]"] == pytest.approx(-0.9, abs=0.07)
    checks = names["fit"].checks()["p_value"]
    assert checks["volatility_clustering"] < 0.05 < checks["correlation"]
    errors = names["tested"].summary()["statistic"]
    assert errors["rmse"] / errors["naive_rmse"] == pytest.approx(0.8, abs=0.04)


def _counts(names):
    ranks = specstate.compare({"poisson": names["fit"], "negbin": names["lumpy"]})
    assert ranks["probability"]["negbin"] == pytest.approx(0.2, abs=0.04)
    assert names["fit"].states()["rate_q50"].iloc[-1] == pytest.approx(0.08, abs=0.01)


def _law(names):
    assert names["fit"].summary()["mean"]["shape"] == pytest.approx(2.2, abs=0.06)
    assert names["fit"].checks()["p_value"].min() > 0.05
    assert list(names["quarter"].quantile([0.05, 0.95]).round(2)) == [0.03, 0.07]
    first = re.search(
        r"```python\n(.*?)```", (ROOT / "docs/tutorials/law.md").read_text(), re.DOTALL
    )
    assert len(first[1].splitlines()) < 20


def _parts(names):
    level, season, _ = names["parts"].T.to_numpy()
    assert (round(season.min()), round(season.max())) == (-9, 10)
    assert 1 < level[-1] - level[0] < 1.6
    assert names["fit"].summary()["mean"]["ar[1]"] == pytest.approx(2 / 3, abs=0.03)
    relative = names["effect"].summary().loc["relative", ["q2.5", "q50", "q97.5"]]
    assert list(relative) == pytest.approx([-0.11, -0.07, -0.03], abs=0.007)
    assert "At 2 earlier dates" in repr(names["effect"])


@pytest.mark.parametrize("claims", [_risk, _portfolio, _seasons, _counts, _law, _parts])
def test_a_tutorial_runs_and_says_what_it_finds(claims, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(python_blocks(ROOT / f"docs/tutorials/{claims.__name__[1:]}.md"), names)
    claims(names)


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("docs/tutorials/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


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
    for page in PAGES[1:]:
        exec(python_blocks(page), dict(names))
    names["fit"] = specstate.fit(returns, "sv")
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

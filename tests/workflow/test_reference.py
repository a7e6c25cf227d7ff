"""The kept reference: that it follows from its measurements, and that wrong ones would show."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from scripts.common.catalogues import PUBLISHED, STUDIES, catalogue, item_file
from scripts.common.provenance import library_checksum
from scripts.results import summaries
from scripts.results.claims import Verdicts, judge_folder, read_text_table
from scripts.results.pages import markdown
from scripts.results.reference import write_pages
from support.helpers import ROOT

REFERENCE = ROOT / "results/reference"


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    return Path(shutil.copytree(REFERENCE, tmp_path / "reference"))


def test_its_verdicts_and_pages_follow_from_its_measurements(copy):
    judge_folder(copy).write(copy)
    write_pages(copy)
    for name in ("claims.csv", "conclusions.csv", "cases.csv", "README.md", "index.html"):
        same = (copy / name).read_bytes() == (REFERENCE / name).read_bytes()
        assert same, f"{name} is out of date; run `make verdicts`."


def test_it_is_whole_and_small():
    commits = read_text_table(REFERENCE / "commits.csv")
    listed = {f"{x.study}/{x.file}" for x in commits.itertuples()}
    items = {f"{x}/{item_file(name)}" for x in STUDIES for name in catalogue(x)["items"]}
    assert items <= listed and all((REFERENCE / name).exists() for name in listed)
    assert commits["commit"].str.fullmatch("[0-9a-f]{7}").all()
    assert sum(path.stat().st_size for path in REFERENCE.rglob("*")) < 15e6


def test_its_pages_warn_of_just_the_studies_that_another_library_ran(copy):
    commits = read_text_table(copy / "commits.csv").assign(library=library_checksum())

    def warnings():
        commits.to_csv(copy / "commits.csv", index=False)
        write_pages(copy)
        text = "".join((copy / name).read_text("utf-8") for name in ("README.md", "index.html"))
        return re.findall(r"may now give other results: ([\w, ]+)", text)

    assert warnings() == []
    commits.loc[commits["file"] == "measured/em.csv", "library"] = "another"
    assert warnings() == ["tan", "tan"]


def test_stan_itself_ran_the_single_series_examples():
    claims = Verdicts.read(REFERENCE).claims
    rows = claims[claims["quantity"].str.match("(lgss|sv|jpy), hmc-exact")]
    assert len(rows) > 14 and rows["engine"].str.startswith("Stan").all()
    compared = claims[claims["verdict"] != "not comparable"]
    assert (compared[["engine", "se"]] != "").all(axis=None)


@pytest.fixture
def altered(copy):
    """The verdicts, once `change` is applied to the rows of one file that `chosen` picks."""

    def judged(file, chosen, change):
        study, name = file.split("/")
        path = copy / study / "measured" / f"{name}.csv"
        table = pd.read_csv(path)
        rows = table.query(chosen)
        assert len(rows)
        table.loc[rows.index, "reproduced"] = change(rows)
        table.to_csv(path, index=False)
        claims, conclusions, _ = judge_folder(copy)
        claims = claims[claims["paper"] == study].set_index(["item", "quantity"])["verdict"]
        changed = claims.reindex(pd.MultiIndex.from_frame(rows[["item", "quantity"]]))
        return changed, conclusions[conclusions["paper"] == study].set_index("key")

    return judged


def test_means_moved_by_two_sds_differ(altered):
    means = "quantity.str.contains('mean of')"
    claims, _ = altered("tan/currencies", means, lambda x: x.reproduced + 4 * x.margin)
    assert len(claims) >= 36 and set(claims.dropna()) == {"differs"}


def test_doubled_inefficiencies_no_longer_agree(altered):
    factors = "item == 'table-4' and reproduced > 5"  # below which the paper's rounding is coarse
    claims, _ = altered("tan/mcmc", factors, lambda x: 2 * x.reproduced)
    assert (claims == "agrees").mean() < 0.05 and (claims == "differs").mean() > 0.6


def test_doubled_inefficiencies_differ_where_there_are_series_enough_to_tell(altered):
    claims, _ = altered("vu/coverage", "quantity.str.contains('ESS')", lambda x: x.reproduced / 2)
    assert (claims == "differs").mean() > 0.6


@pytest.mark.parametrize(
    ("file", "key"),
    [
        ("vu/tables", "beats-exact"),
        ("salomone/stockholm", "taylor-pays"),
        ("mccausland/tables", "hundreds"),
    ],
)
def test_a_speed_up_of_one_fails(altered, copy, file, key):
    path = copy / "{}/measured/{}.csv".format(*file.split("/"))
    table = pd.read_csv(path)
    table.loc[table["quantity"] == key, "error"] /= table["reproduced"]  # which is a share of it
    table.to_csv(path, index=False)
    _, conclusions = altered(file, f"quantity == '{key}'", lambda x: 1)
    assert conclusions["verdict"][key] == "fails"


def test_no_coverage_in_three_cases_of_eight_is_mixed(altered):
    chosen = "quantity == 'covers' and note.str.contains('0.[789], sigma')"
    _, conclusions = altered("vu/coverage", chosen, lambda x: 0)
    assert tuple(conclusions.loc["covers", ["verdict", "failing"]]) == ("mixed", 3)
    assert "phi = 0.8, sigma" in conclusions["failing_cases"]["covers"]


def test_posteriors_moved_by_fifty_sds_are_not_alike(altered):
    chosen = "quantity == 'similar' and note.str.match('bivariate|gbp-usd')"
    _, conclusions = altered("vu/similarity", chosen, lambda x: 50)
    assert conclusions["verdict"]["similar"] == "fails"


def test_the_readme_has_the_references_tables():
    verdicts = Verdicts.read(REFERENCE)
    text = (ROOT / "README.md").read_text("utf-8")
    assert markdown(summaries.conclusion_counts(verdicts.conclusions)) in text
    totals = summaries.number_counts(verdicts.claims).iloc[-1]
    for words in ("{agree} agree", "{of which informative} of those", "{differ} differ"):
        assert words.format_map(totals) in " ".join(text.split())


def test_the_docs_give_every_threshold():
    text = (ROOT / "docs/workflow.md").read_text("utf-8")
    for paper, rules in yaml.safe_load((PUBLISHED / "conclusions.yaml").read_text()).items():
        for key, rule in rules.items():
            bound = f"≥ {rule['above']:,}" if "above" in rule else f"≤ {rule['below']:,}"
            share = f" in over {rule['share']:.0%}" if "share" in rule else ""
            assert re.search(rf"\| {paper} `{key}` \|[^|]*{bound}{share} \|", text), key

"""The judge, given right answers and wrong ones."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import specstate
from scripts.common.measurements import Measurement, finding
from scripts.common.series import exchange_rates
from scripts.results.claims import compare
from scripts.results.verdicts import conclude, judge
from scripts.tan.chains import chain_doubt, tabulate
from scripts.vu.coverage_tables import claims_of
from scripts.vu.tables import convergence_claims

PUBLISHED = Path(__file__).parents[1] / "workflow/published"


def measured(value, error, data="original", doubt=""):
    return Measurement("", "", value, error, data, "Its size.", 0.02, 0, 0.01, doubt)._asdict()


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (measured(0.96, 0.001), "agrees"),
        (measured(0.95, 0.05), "inconclusive"),
        (measured(0.99, 0.01), "inconclusive"),
        (measured(0.85, 0.01), "differs"),
        (measured(0.95, 0, doubt="Not converged."), "inconclusive"),
        (measured(0.50, 0, doubt="Not converged."), "inconclusive"),
        (measured(math.nan, 0), "inconclusive"),
        (measured(0.95, math.nan), "not comparable"),
        (measured(0.95, 0, "substitute"), "not comparable"),
        (None, "not run"),
    ],
)
def test_verdicts(row, verdict):
    found = judge("0.950", row)
    assert found["verdict"] == verdict
    assert ("unknown" in found.get("note", "")) == (verdict == "differs")
    assert row is None or found["note"].endswith("Its size.")


def test_noise_never_helps_a_run_to_agree():
    for value in np.linspace(0.9, 1, 21):
        rows = [judge("0.950", measured(value, error)) for error in (0, 0.003, 0.01, 0.1)]
        agreements = [row["verdict"] == "agrees" for row in rows]
        assert agreements == sorted(agreements, reverse=True)
        assert len({row["tolerance"] for row in rows}) == 1


@pytest.mark.parametrize(
    ("cases", "complete", "verdict"),
    [
        ([(2, 0.1, ""), (3, 0.1, "")], True, "holds"),
        ([(2, 0.1, ""), (3, 0.1, "")], False, "inconclusive"),
        ([(2, 0.1, ""), (1.1, 0.2, "")], True, "inconclusive"),
        ([(2, 0.1, ""), (3, 0.1, "Cut.")], True, "inconclusive"),
        ([(2, 0.1, ""), (0.1, 0.1, "Cut.")], True, "inconclusive"),
        ([(2, 0.1, "Cut."), (0.5, 0.1, "")], False, "fails"),
        ([], True, "not run"),
    ],
)
def test_conclusions(cases, complete, verdict):
    rows = [finding("", "", x, error, "original", doubt)._asdict() for x, error, doubt in cases]
    assert conclude({"above": 1}, rows, complete)["verdict"] == verdict


@pytest.fixture
def verdicts(tmp_path):
    """Of these measurements, through the files as the workflow passes them."""

    def judged(paper, rows):
        path = tmp_path / "scale" / paper / "measured/rows.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows, columns=Measurement._fields).to_csv(path, index=False)
        table = pd.DataFrame(compare(PUBLISHED / f"{paper}.csv", [path]))
        table = table[~table["verdict"].isin(["not run", "not comparable"])]
        return table.set_index("quantity")["verdict"]

    return judged


def as_bsr(draws):
    return tabulate("nzd, bsr", draws, 1.0, chain_doubt(draws), "table-s3", "table-7")[1]


@pytest.fixture(scope="module")
def chains():
    prices = exchange_rates().loc["2000-01-03":"2012-04-04", "NZD"]
    fits = (specstate.fit(prices, "sv", x, "tan", True, 60_000, 1) for x in ("bsr", "asis"))
    return [fit._record.draws for fit in fits]


def test_a_sound_chain_agrees_and_a_spoilt_one_does_not(chains, verdicts):
    draws = chains[0]
    assert (verdicts("tan", as_bsr(draws)).filter(regex="mean|sd") == "agrees").all()
    shifted = {name: x + x.std() for name, x in draws.items()}
    assert (verdicts("tan", as_bsr(shifted)).filter(like="mean") == "differs").all()
    collapsed = {name: np.where(np.arange(x.size) < 500, x, x[0, 500]) for name, x in draws.items()}
    tenth = {name: x[:, :2000] for name, x in draws.items()}
    for wrong in (collapsed, tenth):
        assert list(verdicts("tan", as_bsr(wrong))) == ["inconclusive"] * 9


def test_asis_does_not_pass_as_bsr(chains, verdicts):
    found = verdicts("tan", as_bsr(chains[1])).filter(regex="inefficiency of (sigma|phi)")
    assert len(found) == 2 and "agrees" not in list(found)


def test_no_published_factor_of_asis_passes_as_bsrs_unless_they_are_equal(verdicts):
    table = pd.read_csv(PUBLISHED / "tan.csv").set_index(["item", "quantity"])["published"]
    rows = [
        Measurement(item, text.replace("asis", "bsr"), x, 0, "original", "", share=0.4)
        for (item, text), x in table.items()
        if "asis, inefficiency" in text and x != table[item, text.replace("asis", "bsr")]
    ]
    assert len(rows) > 40 and "agrees" not in list(verdicts("tan", rows))


def test_coverage_from_two_series_and_an_ess_of_another_length_settle_nothing(verdicts):
    series = pd.DataFrame({"covered": [True, False], "converged": True, "draws": 4000})
    assert list(verdicts("vu", list(claims_of(0.7, "rvga", "phi", series)))) == ["inconclusive"]
    x = np.random.default_rng(1).normal(size=(2, 1086))  # as many effective draws as published
    rows = convergence_claims("lgss, hmc-whittle", "phi", x, "", "simulated")
    assert list(verdicts("vu", rows)) == ["inconclusive"] * 2

"""The judge, given right answers and wrong ones."""

import math

import numpy as np
import pandas as pd
import pytest

import specstate
from scripts.common.measurements import Measurement, experiment, finding, over_runs
from scripts.common.series import exchange_rates
from scripts.results.claims import compare
from scripts.results.conclusions import conclude, judge_cases
from scripts.results.summaries import estimates
from scripts.results.verdicts import UNKNOWN, judge
from scripts.tan.chains import beats_asis, tabulate
from scripts.vu.coverage_tables import coverage_claims
from scripts.vu.tables import convergence_claims
from support.helpers import ROOT

PUBLISHED = ROOT / "workflow/published"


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
        (measured(0.95, 0, "simulated substitute"), "not comparable"),
        (None, "not run"),
    ],
)
def test_verdicts(row, verdict):
    found = judge("0.950", row)
    assert found["verdict"] == verdict
    assert (found.get("cause") == UNKNOWN) == (verdict == "differs")
    assert row is None or found["note"].endswith("Its size.")


@pytest.mark.parametrize(
    ("value", "reach", "cause"),
    [(0.94, 0, "Its seed."), (0.9, 0, UNKNOWN), (0.9, 0.06, "Its seed."), (0.94, 0.005, UNKNOWN)],
)
def test_a_cause_needs_an_experiment_that_removes_the_difference(value, reach, cause):
    tried = experiment("", "", value, "Its seed.", reach)._asdict()
    assert judge("0.950", measured(0.85, 0.01), experiments=[tried])["cause"] == cause
    assert "cause" not in judge("0.950", measured(0.95, 0), experiments=[tried])


def test_an_error_from_three_series_covers_as_often_as_it_claims():
    spreads = [over_runs(x) for x in np.random.default_rng(1).normal(size=(4000, 3))]
    assert np.mean([x.mean < 1.645 * x.error for x in spreads]) == pytest.approx(0.95, abs=0.012)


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


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([2, 2, 1], "holds"),
        ([2, 2, 0], "mixed"),
        ([2, 1, 0], "inconclusive"),
        ([2, 0, 0], "fails"),
        ([2, 0], "fails"),
    ],
)
def test_a_tendency_is_a_share_of_cases(values, verdict):
    rows = [finding("", "", x, 0.1, "simulated")._asdict() for x in values]
    assert conclude({"above": 1, "share": 0.5}, rows)["verdict"] == verdict


def test_every_case_that_fails_is_named():
    values = {"a": 2, "b": 0.1, "c": 3, "d": 0.2, "e": 4}
    rows = [finding("", name, x, 0.1, "original")._asdict() for name, x in values.items()]
    found = conclude({"above": 1, "share": 0.5}, rows)
    assert (found["verdict"], found["failing_cases"]) == ("mixed", "0.1 ± 0.1 (b); 0.2 ± 0.1 (d)")


@pytest.mark.parametrize(("gap", "verdict"), [(0.01, "inconclusive"), (16, "fails")])
def test_a_chain_that_is_unsound_at_the_authors_length_can_fail_but_not_pass(gap, verdict):
    row = finding("", "", gap, 0.01, "original", fault="Not converged.")
    assert conclude({"below": 0.2}, [row._asdict()])["verdict"] == verdict


def seeded(*runs):
    rows = [finding("", "x", gap, error, "original", "", fault) for gap, error, fault in runs]
    return [row._replace(seed=seed)._asdict() for seed, row in enumerate(rows)]


def test_a_case_is_judged_over_its_seeds_and_reports_their_share():
    sound, slow, away = (0.05, 0.03, ""), (0.19, 0.1, "Slow."), (16, 1, "Stuck.")
    rule = {"below": 0.2}
    found = conclude(rule, seeded(*[sound] * 15, *[slow] * 5))
    assert found["verdict"] == "holds" and "not converged under 5 of 20 seeds" in found["figure"]
    assert conclude(rule, seeded(*[sound] * 5, *[slow] * 15))["verdict"] == "inconclusive"
    rows = seeded(*[sound] * 14, slow, *[away] * 5)
    found = conclude(rule, rows)
    assert (found["verdict"], found["figure"]) == ("fails", "16 ± 1 (x; under 5 of 20 seeds)")
    (case,) = judge_cases(rule, rows)
    assert (case.seeds, case.unsound, case.failing) == (20, 6, 5)


@pytest.mark.parametrize(
    ("samplers", "verdict"),
    [
        (["agrees", "agrees", "inconclusive"], "agrees"),
        (["agrees", "inconclusive"], "inconclusive"),
        (["agrees", "agrees", "differs"], "differs"),
    ],
)
def test_an_estimate_that_samplers_repeat_counts_once(samplers, verdict):
    claims = pd.DataFrame({"verdict": samplers, "quantity": list("abc")[: len(samplers)]})
    claims = claims.assign(paper="tan", item="", estimate="mu", published="1", tolerance="0.1")
    assert list(estimates(claims)["verdict"]) == [verdict]


def test_an_r_hat_or_a_wide_tolerance_is_not_informative():
    claims = pd.DataFrame({"quantity": ["a", "b", "R-hat"], "tolerance": ["0.4", "0.6", "0.01"]})
    claims = claims.assign(paper="vu", item="", estimate="", published="-1", verdict="agrees")
    assert list(estimates(claims)["informative"]) == [True, False, False]


@pytest.mark.parametrize(
    ("own", "other", "verdict", "seen"),
    [([2], 0, "holds", "not seen"), ([0], 2, "fails", "seen"), ([], 2, "not tested", "seen")],
)
def test_a_stand_in_decides_nothing(own, other, verdict, seen):
    rows = [finding("", "", x, 0.1, "original")._asdict() for x in own]
    rows.append(finding("", "", other, 0.1, "simulated substitute")._asdict())
    found = conclude({"above": 1}, rows)
    assert (found["verdict"], found["stand_in"]) == (verdict, seen)


def test_the_worst_case_is_shown_even_if_in_doubt():
    rows = [finding("", "", 24, 0, "original"), finding("", "short", 6, 0, "original", "Cut.")]
    found = conclude({"above": 10}, [row._asdict() for row in rows])
    assert found["figure"] == "6 (short; in doubt)"


def test_the_case_that_holds_up_a_verdict_is_the_one_shown():
    rows = [finding("", "near", 1.2, 0.01, "original"), finding("", "noisy", 1.4, 0.3, "original")]
    found = conclude({"above": 1}, [row._asdict() for row in rows])
    assert (found["verdict"], found["figure"]) == ("inconclusive", "1.4 ± 0.3 (noisy)")


@pytest.fixture
def verdicts(tmp_path):
    """Of these measurements, through the files as the workflow passes them."""

    def judged(paper, rows):
        path = tmp_path / "scale" / paper / "measured/rows.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows, columns=Measurement._fields).assign(commit="").to_csv(path, index=False)
        table = pd.DataFrame(compare(PUBLISHED / f"{paper}.csv", [path]))
        table = table[~table["verdict"].isin(["not run", "not comparable"])]
        return table.set_index("quantity")["verdict"]

    return judged


def as_bsr(draws):
    return tabulate("nzd, bsr", draws, 1.0, "table-s3", "table-7")[1]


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


def test_a_bsr_that_sticks_fails_to_beat_asis(chains):
    def verdict(bsr):
        cases = beats_asis("nzd", {"bsr": bsr, "asis": chains[1]}, "table-7")
        return conclude({"below": 1}, [case._asdict() for case in cases])["verdict"]

    stuck = {name: np.repeat(x[:, ::4000], 4000, axis=1) for name, x in chains[0].items()}
    assert (verdict(chains[0]), verdict(stuck)) == ("holds", "fails")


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
    series = pd.DataFrame({"covered": [True, False], "r_hat": 1, "ess": 4000})
    rows = coverage_claims(0.7, "rvga", "phi", series)
    assert list(verdicts("vu", list(rows))) == ["inconclusive"]
    runs = np.random.default_rng(1).normal(size=(9, 2, 1086))  # as many effective as published
    rows = convergence_claims("lgss, hmc-whittle", "phi", runs, "simulated")
    assert list(verdicts("vu", list(rows))) == ["inconclusive"] * 2


@pytest.mark.parametrize(
    ("data", "runs", "verdict"),
    [("original", 1, "differs"), ("simulated", 1, "inconclusive"), ("simulated", 9, "differs")],
)
def test_one_simulated_series_cannot_differ(verdicts, data, runs, verdict):
    draws = np.random.default_rng(1).normal(size=(runs, 2, 2000))
    found = verdicts("vu", list(convergence_claims("jpy, hmc-whittle", "phi", draws, data)))
    assert found["jpy, hmc-whittle, ESS of phi"] == verdict

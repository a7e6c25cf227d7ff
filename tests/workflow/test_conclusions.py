"""Each conclusion's test, given a world in which the paper is right and one in which it is not."""

from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.signal import lfilter

from scripts.common.measurements import CONCLUSION, Spread
from scripts.mccausland import tables as mccausland
from scripts.results.conclusions import conclude
from scripts.salomone import findings as salomone
from scripts.tan import chains, em_simulated, mcmc_simulated
from scripts.villani import series, stretches
from scripts.villani import tables as villani
from scripts.vu import findings as vu
from scripts.vu.coverage_tables import coverage_claims
from support.helpers import ROOT

LISTED = ROOT / "workflow/published/conclusions.yaml"
RULES = yaml.safe_load(LISTED.read_text())


def chain(rng, phi=0.0, n=20_000):
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=(1, n)))


def fit(rng, mean=0.0, terms=10, variance=0.1):
    """Just enough of a `Run` of a subsampling study."""
    draws = {name: mean + chain(rng) for name in ("a", "b", "c")}
    summary = pd.DataFrame({"mean": mean, "sd": 1.0, "ess_bulk": 20_000.0}, index=list(draws))
    statistics = {"estimator_variance": variance * np.exp(chain(rng))}
    return SimpleNamespace(
        draws=draws,
        summary=lambda: summary,
        group=lambda name: statistics,
        size=20_000,
        doubt="",
        stuck=False,
        diagnostics={"frequencies": 1000, "terms_per_step": terms},
        settings={"options": {"control_variate": "taylor", "warmup": 0}},
    )


def vu_world(right, rng):
    shapes = {"rvga": (0.3, 1.3) if right else (2, 0.7), "hmc-exact": (0, 1)}
    shapes["hmc-whittle"] = shapes["rvga"]
    rows = [
        ("sv", number, name, method, mean + 0.1 * rng.normal(), sd, 1000)
        for number, name, (method, (mean, sd)) in product(range(9), "ab", shapes.items())
    ]
    columns = ["example", "series", "parameter", "method", "mean", "sd", "ess"]
    moments = pd.DataFrame(rows, columns=columns).assign(engine="", doubt="")
    yield from vu.similar_and_wider(vu.comparisons(moments), ())
    covered = pd.DataFrame({"covered": np.arange(100) < (97 if right else 70), "r_hat": 1})
    yield from coverage_claims(0.7, "rvga", "phi", covered.assign(ess=1000))
    yield vu.speed("beats-exact", "sv", 50 if right else 5, 1, "simulated")
    yield vu.speed("beats-whittle", "sv", 5 if right else 0.5, 1, "simulated")
    whittle = Spread(0.5 if right else 0.05, 0.01, 0.01)
    yield vu.mixing("sv", whittle, Spread(0.1, 0.01, 0.01), "simulated", "")


def tan_world(right, rng):
    costs = {"ncp": 100, "cp": 200, "pncp": 50 if right else 300}
    runs = pd.DataFrame([*costs.items()] * 20, columns=["scheme", "iterations"])
    runs["seconds"] = runs["iterations"] * rng.uniform(0.9, 1.1, len(runs))
    yield from em_simulated.em_findings(runs.assign(**{"true phi": 0.3, "gamma": 1}), 20)
    factors = {"ncp": 30, "cp": 40, "bsr": 20 if right else 60}
    runs = pd.DataFrame([*factors.items()] * 10, columns=["sampler", "mu"])
    runs["mu"] *= rng.uniform(0.9, 1.1, len(runs))
    runs = runs.assign(**dict.fromkeys(["sigma^2", "phi", "seconds"], runs["mu"]))
    runs = runs.assign(**{"true phi": 0.4, "true sigma^2": 5, "draws": 20_000})
    yield from mcmc_simulated.beats_worse("sv", runs)
    yield mcmc_simulated.sweep_cost("sv", runs)
    memory = {"asis": 0.8, "bsr": 0.5 if right else 0.95}
    draws = {k: {name: 9 + chain(rng, x) for name in chains.NAMES} for k, x in memory.items()}
    yield from chains.beats_asis("nzd", draws, "table-7")


def mccausland_world(right, rng):
    sds = np.array([4, 2, 0.02] if right else [4, 5, 1]) * rng.uniform(0.98, 1.02, (10, 3))
    efficiencies = (0.9 if right else 0.01) * rng.uniform(0.98, 1.02, 10)
    setting = {"phi": 0.98, "variation": 0.25, "sds": sds, "efficiencies": efficiencies}
    sizes = {"series": 10, "batches": 500, "batch_length": 10_000}
    yield from mccausland.findings(setting | {"efficiency": efficiencies.mean()}, "", sizes)


def salomone_world(right, rng):
    gap = 0.05 if right else 0.5
    fits = {
        "full": fit(rng),
        "taylor": fit(rng, gap, 10 if right else 100),
        "coreset": fit(rng, gap, variance=1 if right else 0.01),
        "exact": fit(rng, gap),
    }
    for variant in salomone.JUDGED:
        yield from salomone.of_chain("stockholm", variant, fits, "original")
    # Groups cancel errors that drift with the frequency, and add up those that repeat with them.
    pattern = np.linspace(-3, 3, 1000) if right else np.tile(np.linspace(-3, 3, 10), 100)
    errors = pattern[:, None] + rng.normal(size=(1000, 5))
    yield from salomone.of_grouping("stockholm", errors, "original")


def villani_world(right, rng):
    lead = 100 if right else -100
    evidence = {"varma(2,0)": 0, "vartfima(2,0)": lead, "vartfima(2,0,diagonal)": 0}
    table = pd.DataFrame(evidence.items(), columns=["model", "evidence"])
    yield from villani.by_evidence(table.assign(example="temperature", data="original"))
    gap = 0.05 if right else 0.5
    own = {
        "full": fit(rng),
        "taylor": fit(rng, gap, 10 if right else 100),
        "gaussian": fit(rng, gap),
    }
    fits = dict.fromkeys(["water", "temperature"], own)
    yield from villani.by_cost("water", own, "original")
    yield from villani.by_chains(fits, defaultdict(lambda: {"data": {"path": ""}}))
    ladder = [{"length": 5001, "draws": 50_000, "longest stay": 2000 if right else 40}]
    yield stretches.sticks(ladder, "original")
    apart = rng.chisquare(1, (200, 50, 2))
    joint = (0.8 if right else 1.2) * rng.chisquare(1, apart.shape)
    for case in series.forecast_findings(joint, apart, pd.Index(["a", "b"]), ""):
        yield case._replace(data="original")


@pytest.mark.parametrize("right", [True, False])
@pytest.mark.parametrize("paper", RULES)
def test_every_conclusion_can_hold_and_can_fail(paper, right):
    rows = [x._asdict() for x in globals()[f"{paper}_world"](right, np.random.default_rng(1))]
    verdicts = {
        key: conclude(rule, [x for x in rows if (x["item"], x["quantity"]) == (CONCLUSION, key)])
        for key, rule in RULES[paper].items()
    }
    found = {key: verdict["verdict"] for key, verdict in verdicts.items()}
    assert found == dict.fromkeys(RULES[paper], "holds" if right else "fails")


@pytest.mark.parametrize(("draws", "verdict"), [(9000, "fails"), (200, "inconclusive")])
def test_a_chain_that_runs_away_fails_unless_we_cut_it_short(draws, verdict):
    rng = np.random.default_rng(1)
    fits = {"full": fit(rng), "taylor": fit(rng), "coreset": fit(rng, mean=2)}
    fits["coreset"].summary()["ess_bulk"] = 1.3
    vars(fits["coreset"]).update(size=draws, stuck=True, doubt="The fit has not converged.")
    case, _ = salomone.of_chain("stockholm", "coreset", fits, "original")
    assert conclude(RULES["salomone"]["unbiased"], [case._asdict()])["verdict"] == verdict


def test_grouping_seldom_seems_to_help_on_pure_noise():
    rng = np.random.default_rng(1)
    worlds = (rng.normal(size=(1000, 1)) for _ in range(60))
    cases = [x for errors in worlds for x in salomone.of_grouping("", errors, "original")]
    assert np.mean([x.reproduced > 1.645 * x.error for x in cases]) < 0.12


def test_a_series_simulated_from_vartfima_is_no_evidence_for_it():
    table = pd.DataFrame({"model": ["varma(1,0)", "vartfima(1,0)"], "evidence": [0, 100]})
    rows = villani.by_evidence(table.assign(example="water", data="simulated substitute"))
    assert [x.item for x in rows] == ["table-1"] * 2


@pytest.mark.parametrize("paper", RULES)
def test_every_conclusion_names_its_source_and_whose_threshold_it_has(paper):
    for rule in RULES[paper].values():
        assert "section" in rule["source"] and rule["unit"]
        assert rule["whose"].startswith(("ours", "the paper's"))

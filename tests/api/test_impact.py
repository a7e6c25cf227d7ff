"""`impact`: against dense algebra and known effects, with its placebos, words and files."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import FitWarning, InputError
from specstate.api import impact as impact_module
from specstate.cli import main

DAYS = pd.date_range("2024-01-01", periods=121, name="day")
START = 100
CONTROL = pd.DataFrame({"rival": np.sin(np.arange(121) / 3)}, DAYS)
KNOWN = {"sigma": 0.2, "sigma_noise": 1}


def sales(effect=0.0, seed=1):
    y = specstate.simulate(
        "lgss",
        121,
        KNOWN | {"beta[rival]": 3},
        seed,
        state="level",
        regressors=CONTROL.to_dict("list"),
    )
    return pd.Series(50 + y + effect * (np.arange(121) >= START), DAYS, name="sales")


@pytest.fixture
def without_placebos(monkeypatch):
    monkeypatch.setattr(impact_module._Study, "placebos", lambda *args: (pd.DataFrame(), []))


@pytest.mark.parametrize("state", ["level", "level + season(2)"])
def test_the_total_is_dense_algebras(state, without_placebos):
    """Its sd is that of whole paths, which is twice that of independent steps."""
    y = sales(2)
    y.iloc[[98, 99, 105]] = np.nan
    prior = KNOWN | {"beta": "normal(0, 10)"} | ({"sigma_season": 0} if "season" in state else {})
    found = specstate.impact(y, "lgss", START, state=state, regressors=CONTROL, prior=prior)

    t = np.arange(121)
    x = CONTROL["rival"].to_numpy()
    covariance = 1e5 + 0.04 * np.minimum.outer(t, t) + np.eye(121) + 100 * np.outer(x, x)
    covariance += 1e5 * np.outer((-1) ** t, (-1) ** t) * ("season" in state)
    past, later = y.notna() & (t < START), y.notna() & (t >= START)
    gain = covariance[later][:, past] @ np.linalg.inv(covariance[past][:, past])
    effects = y[later] - gain @ y[past].to_numpy()
    spread = covariance[later][:, later] - gain @ covariance[past][:, later]
    sd = np.sqrt(spread.sum())
    assert sd > 2 * np.sqrt(np.trace(spread))

    summary = found.summary()
    assert list(summary) == ["mean", "sd", "q2.5", "q50", "q97.5", "probability"]
    expected = effects.sum() + sd * np.array([0, -1.96, 1.96])
    assert_allclose(summary.loc["total", ["mean", "q2.5", "q97.5"]], expected, atol=0.12 * sd)
    assert summary["sd"]["average"] == pytest.approx(sd / 20, rel=0.04)
    relative = effects.sum() / (y[later].sum() - effects.sum())
    assert summary["q50"]["relative"] == pytest.approx(relative, abs=0.001)
    assert found.table.index.equals(DAYS[START:])
    assert_allclose(found.table["effect_mean"].dropna(), effects, atol=0.1)
    assert found.table["cumulative_mean"].iloc[-1] == pytest.approx(summary["mean"]["total"])


def test_counts_proportions_and_logarithms_keep_their_units(without_placebos):
    rng = np.random.default_rng(1)
    lift = np.where(np.arange(121) >= START, 1.25, 1)
    exposure = rng.uniform(300, 900, 121)
    cases = [
        (rng.poisson(exposure * lift), "poisson", {"exposure": exposure}),
        (1e4 * lift * rng.lognormal(0, 0.03, 121), "lgss", {"log": True, "state": "season(7)"}),
        (rng.binomial(2000, 0.2 * lift), "binomial", {"trials": 2000}),
    ]
    for y, model, options in cases:
        found = specstate.impact(y, model, START, **options)
        assert found.summary()["mean"]["relative"] == pytest.approx(0.25, abs=0.04)
        assert_allclose(found.table["observed"], y[START:])
    assert "percentage points" in repr(found)


def test_another_seed_hardly_moves_it(without_placebos):
    y = np.random.default_rng(2).poisson(20, 121)
    first, second = (
        specstate.impact(y, "poisson", START, state="level + season(7)", seed=seed).summary()
        for seed in (1, 2)
    )
    assert ((first["mean"] - second["mean"]).abs() < 0.1 * first["sd"]).all()


def test_an_effect_before_the_start_is_warned_of():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FitWarning)
        quiet = specstate.impact(sales(4), "lgss", START, state="level", regressors=CONTROL)
    assert "controls (rival) were not affected" in repr(quiet) and "2 earlier dates" in repr(quiet)
    with pytest.warns(FitWarning, match="finds an effect from 2024-04-10 to 2024-04-14"):
        early = specstate.impact(sales(6), "lgss", 105, 109, state="level", regressors=CONTROL)
    assert "Read the warnings" in repr(early)


def test_the_ends_may_be_dates_or_positions(without_placebos):
    y = sales()
    for start, end in (("2024-03-20", "2024-03"), (79, 90), (-42, pd.Timestamp("2024-03-31"))):
        table = specstate.impact(y, "arima(0,1,1)", start, end).table
        assert table.index.equals(DAYS[79:91])
    assert "no relative size" in repr(specstate.impact(y - y.mean(), "lgss", START))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"start": "2030-01-01"}, "start leaves 121"),
        ({"start": 2}, "at least 5"),
        ({"end": 50}, "end lies before the start"),
        ({"end": "soon"}, "Cannot read the end"),
        ({"y": sales().where(DAYS[START] > DAYS), "end": 110}, "no value|start leaves"),
        ({"y": CONTROL.assign(y=sales()), "model": "varma(1,0)"}, "as regressors"),
        ({"regressors": CONTROL[:110]}, "rival|regressors"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        specstate.impact(**{"y": sales(), "model": "lgss", "start": START} | arguments)


def test_the_command_writes_the_page_and_the_tables(tmp_path):
    CONTROL.assign(sales=sales(4)).to_csv(tmp_path / "y.csv")
    flags = "--model lgss --state level --regressors rival --start 2024-04-10 --end 2024-04-20"
    command = f"impact {tmp_path}/y.csv {flags} --out {tmp_path}/effect".split()
    assert [main(command), main(command)] == [0, 2]
    assert len(pd.read_csv(tmp_path / "effect/table.csv")) == 11
    page = (tmp_path / "effect/report.html").read_text()
    assert "were not affected" in page and "A rise" in page and "nan" not in page.split("base64")[0]


def real(name):
    path = Path(os.environ.get("SPECSTATE_DATA_DIR", "missing"), name)
    if not path.exists():
        pytest.skip(f"{name} is not in SPECSTATE_DATA_DIR")
    return specstate.read_series(path)


def test_the_seat_belt_law_is_kfass():
    table = real("seatbelts.csv")
    options = {"state": "level + season(12)", "regressors": table[["law"]]}
    prior = {"sigma": 0.0244, "sigma_season": 0, "beta": "normal(0, 10)"}
    law = specstate.fit(table["VanKilled"], "poisson", prior=prior, **options).summary()
    assert_allclose(law.loc["beta[law]", ["mean", "sd"]], [-0.279, 0.146], atol=0.012)


def test_drifting_coefficients_of_inflation_are_shrinktvps():
    """Given its noise, whose prior there keeps it away from zero."""
    table = real("usmacro_update.csv")
    options = {"regressors": table.shift()[1:], "varying": list(table)}
    fit = specstate.fit(
        table["inf"][1:], "lgss", state="level", prior={"sigma_noise": 0.018**0.5}, **options
    )
    sds = fit.summary()["mean"].filter(like="sigma")
    assert (abs(sds - [0.144, 0.044, 0.003, 0.001]) < [0.0125, 0.003, 0.002, 0.002]).all()


def test_a_start_inside_a_month_takes_that_month(without_placebos):
    y = sales().set_axis(pd.period_range("2010-01", periods=121, freq="M"))
    assert specstate.impact(y, "arima(0,1,1)", "2018-05-15").table.index[0] == pd.Timestamp(
        "2018-05"
    )


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        (sales().mask(DAYS[110] == DAYS, -999), {}, "looks like a code"),
        (sales().mask(DAYS[START] == DAYS), {"prices": True}, "move across that gap"),
        (sales().set_axis(range(1, 122)), {}, "for the label 100, use start=99"),
    ],
)
def test_what_would_mislead_is_warned_of(y, options, words, without_placebos):
    with pytest.warns(FitWarning, match=words):
        specstate.impact(y, "arma(1,0)", START, **options)

"""One unusable column does not sink the rest, and plain mistakes are named."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import FitWarning, InputError
from specstate.api.steps.problem import pose
from specstate.api.steps.request import Request
from support.series import correlated_prices, prices_on

DAYS = pd.bdate_range("2023-01-02", periods=200)
GOOD = correlated_prices(DAYS)
TABLE = GOOD.assign(
    gone=np.nan, new=prices_on(DAYS[-3:]), monthly=prices_on(DAYS[::21]), cash=1.0
).iloc[:, [3, 0, 1, 2, 4, 5, 6]]
QUICK = {"prices": True, "draws": 100}
WEIGHTS = {"A": 0.5, "B": 0.3}


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    specstate.fit(TABLE, "fsv(1)", **QUICK).save(folder)
    return specstate.load(folder)


def test_the_rest_are_fitted_as_they_would_be_alone(fit):
    assert fit.summary().equals(specstate.fit(GOOD, "fsv(1)", **QUICK).summary())
    assert all(
        repr(name) in str(fit.diagnostics["notes"]) for name in TABLE.drop(columns=GOOD.columns)
    )


@pytest.mark.parametrize(
    "weights",
    [
        WEIGHTS | {"cash": 0.2, "gone": 0, "unknown": 0},
        {"a": 0.5, " b": 0.3},
        {("Close", "A"): 0.5, ("Close", "B"): 0.3},
        [0, 0.5, 0.3, 0, 0, 0, 0.2],
        [[0.5], [0.3], [0]],
        pd.DataFrame({"weight": WEIGHTS}),
        pd.DataFrame([WEIGHTS]),
        pd.DataFrame({"ticker": ["B", "A"], "share": [0.3, 0.5]}),
    ],
)
def test_ordinary_forms_of_weights_agree(fit, weights):
    assert fit.risk(weights=weights).equals(fit.risk(weights=WEIGHTS))


@pytest.mark.parametrize("name", ["gone", "new", "monthly"])
def test_a_column_that_was_left_out_is_refused_if_it_has_weight(fit, name):
    with pytest.raises(InputError, match=f"'{name}' has weight"):
        fit.risk(weights=WEIGHTS | {name: 0.2})
    with pytest.raises(InputError, match=f"'{name}' has weight"):
        specstate.backtest(TABLE, "fsv(1)", -9, weights=WEIGHTS | {name: 0.2}, **QUICK)
    with pytest.raises(InputError, match=f"'{name}' is .* too few series"):
        specstate.fit(TABLE[["A", name]], "fsv(1)", **QUICK)


def test_a_new_column_joins_once_it_is_long_enough(fit):
    later = pd.bdate_range(DAYS[-1], periods=9)[1:]
    rows = GOOD.iloc[-1] * correlated_prices(later) / 100
    assert list(fit.update(rows).covariance()) == list("ABC")
    assert list(fit.update(rows.assign(NEW=prices_on(later))).covariance()) == [*"ABC", "new"]


def test_a_backtest_leaves_a_new_column_out_of_the_windows_before_it():
    table = GOOD.assign(C=GOOD["C"][-30:], cash=1.0)
    unheld = specstate.backtest(table, "fsv(1)", -40, 20, weights=[0.5, 0.3, 0, 0.2], **QUICK)
    assert len(unheld.table) == 40 and "Left out as empty: 'C'" in str(unheld.warnings)
    assert_allclose(unheld.table["observed"], (GOOD.pct_change() @ [0.5, 0.3, 0])[-40:])
    held = specstate.backtest(table, "fsv(1)", -40, 20, weights={"C": 1}, **QUICK)
    assert len(held.table) == 20 and "'C' has weight" in str(held.warnings)


def faults(y, model="fsv(1)", **options):
    return " ".join(pose(Request(model, **options), y).faults)


@pytest.mark.parametrize("length", [2, 3, 9])
@pytest.mark.parametrize("model", ["sv", "lgss", "returns"])
def test_a_run_in_other_units_is_named(length, model):
    y = np.log(GOOD["B"]).diff() if model == "returns" else GOOD["B"].copy()
    y.iloc[150 : 151 + length] *= 100
    text = faults(y, model.replace("returns", "sv"), prices=model == "sv")
    assert "other units" in text and f"from {DAYS[150]:%Y-%m-%d}" in text


@pytest.mark.parametrize("rows", [slice(60), slice(-60, None)])
@pytest.mark.parametrize("padding", ["copies", 0, -999, "returns"])
def test_padding_at_either_end_is_named(rows, padding):
    table = GOOD.copy()
    table.iloc[rows, 2] = np.nan
    if padding == "returns":
        padded = table.pct_change().fillna({"C": 0})
    else:
        padded = table.ffill().bfill() if padding == "copies" else table.fillna(padding)
    text = faults(padded, prices=padding != "returns")
    end = DAYS[-1 if rows.start else 0]
    assert text.startswith("Column 'C' has") and f"{end:%Y-%m-%d}" in text and "padding" in text
    assert "rounding" not in text and ("taken as one" in text) == (padding in (0, -999))


def test_data_that_do_not_suit_the_model_are_named():
    rng = np.random.default_rng(1)
    traded = rng.integers(10**6, 3 * 10**6, len(DAYS))
    assert "'Vol' looks like a traded volume" in faults(GOOD.assign(Vol=traded), prices=True)
    assert "running total" in faults(rng.poisson(4, 90).cumsum(), "poisson")
    late = GOOD.assign(C=GOOD["C"].shift())
    assert "'C' follows" in faults(late, prices=True)
    assert not faults(GOOD, prices=True) + faults(rng.poisson(np.arange(1, 90)), "poisson")


def test_a_bound_is_no_gap(tmp_path):
    counts = np.random.default_rng(1).poisson(7, 60)
    path = tmp_path / "y.csv"
    pd.DataFrame({"n": np.where(counts < 8, "<8", counts.astype(str))}, DAYS[:60]).to_csv(path)
    with pytest.raises(InputError, match="bound") as refusal:
        specstate.read_series(path)
    assert "--missing" not in str(refusal.value)
    with pytest.warns(FitWarning, match="biased: too high"):
        specstate.read_series(path, missing=["<8"])

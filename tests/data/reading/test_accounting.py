"""Every row and column is used or named, and a table survives each ordinary way of saving it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.data.reading.tables import NOTES
from specstate.data.series.calendar import regularise

NAMES = "Close sales Mon mm yr day week trend promo temp x count level May units t n".split()
WAYS = {
    "a.csv": lambda x, path: x.to_csv(path, index=False),
    "numbered.csv": lambda x, path: x.to_csv(path),
    "newest_first.csv": lambda x, path: x[::-1].to_csv(path, index=False),
    "date_last.csv": lambda x, path: x.iloc[:, ::-1].to_csv(path, index=False),
    "german.csv": lambda x, path: x.to_csv(
        path, sep=";", decimal=",", date_format="%d.%m.%Y", index=False, encoding="utf-8-sig"
    ),
    "american.csv": lambda x, path: x.to_csv(path, date_format="%m/%d/%Y", index=False, quoting=1),
    "compact.csv.gz": lambda x, path: x.to_csv(path, date_format="%Y%m%d", index=False),
    "a.tsv": lambda x, path: x.to_csv(path, sep="\t", index=False, na_rep="NA", encoding="utf-16"),
    "a.xlsx": lambda x, path: x.to_excel(path, index=False),
    "numbered.xlsx": lambda x, path: x.to_excel(path),
    "a.parquet": lambda x, path: x.to_parquet(path),
    "indexed.parquet": lambda x, path: x.set_index("date").to_parquet(path),
}


def column(rng, n):
    kinds = [
        rng.normal(size=n).round(4),
        100 * np.exp(rng.normal(0, 0.01, n).cumsum()).round(4),
        rng.poisson(0.4, n),
        rng.integers(1, 13, n),
        rng.random(n) < 0.3,
        np.where(rng.random(n) < 0.2, np.nan, rng.gamma(2, size=n).round(2)),
    ]
    return kinds[rng.integers(len(kinds))]


def saved_and_read(table, way, folder):
    WAYS[way](table, folder / way)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return specstate.read_series(folder / way)


@pytest.mark.parametrize("way", WAYS)
def test_each_column_is_read_whole_or_named(way, tmp_path):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        n = rng.integers(40, 90)
        dates = pd.date_range("2021-03-01", periods=n, freq=rng.choice(["D", "B", "W", "ME"]))
        names = list(rng.choice(NAMES, rng.integers(1, 6), replace=False))
        table = pd.DataFrame({"date": dates} | {name: column(rng, n) for name in names})
        text = {"remark": [f"see {chr(97 + i % 26) * (1 + i // 26)}" for i in range(n)]}
        found = saved_and_read(table.assign(**text), way, tmp_path)
        assert list(found.index) == list(dates), seed
        assert_allclose(found[names], table[names].astype(float), err_msg=str(seed))
        assert len(found.columns) == len(names) and "remark" in str(found.attrs[NOTES])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("keys", [["ticker"], ["store"], ["region", "item"]])
def test_a_panel_survives(way, keys, tmp_path):
    levels = {"ticker": list("ABC"), "store": [1, 2, 7], "region": ["N", "S"], "item": [10, 11]}
    dates = pd.date_range("2021-03-01", periods=30)
    rows = pd.MultiIndex.from_product([dates, *map(levels.get, keys)], names=["date", *keys])
    sales = pd.Series(np.random.default_rng(1).gamma(9, size=len(rows)).round(2), rows)
    found = saved_and_read(sales.rename("sales").reset_index(), way, tmp_path)
    assert list(found.index) == list(dates)
    assert sorted(found.T.to_numpy().tolist()) == sorted(sales.unstack(keys).T.to_numpy().tolist())


@pytest.mark.parametrize("kind", ["levels", "returns", "prices"])
def test_each_value_is_kept_or_counted(kind):
    dropped = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        dates = pd.date_range("2023-01-02", periods=400, freq=rng.choice(["h", "D", "B", "W"]))
        y = pd.Series(column(rng, 400), dates, float)
        idle = [dates.day_of_week > 4, dates.hour < 6, rng.random(400) < 0.1][rng.integers(3)]
        y = [y.mask(idle), y.mask(idle, 0), y.mask(idle).ffill(), y[~idle]][rng.integers(4)]
        if not y.count():
            continue
        kept, _, decision, cautions, _ = regularise(y.to_frame(), pd.Index([]), kind)
        assert kept[0].dropna().equals(y.dropna().loc[kept[0].dropna().index])
        lost = y.count() - kept[0].count()
        assert not lost or f"{lost:,} " in decision, seed
        assert lost <= 5 or f"{lost:,} values" in cautions[0], seed
        assert not lost or kind != "levels" or dates.freqstr == "D", seed
        dropped += lost > 0
    assert dropped

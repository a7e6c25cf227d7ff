"""Files of the kinds that people export, and short ways to fit them."""

import numpy as np
import pandas as pd

import specstate
from specstate.cli import main
from support.helpers import FIXTURES

CASES = FIXTURES / "cases"
AR = "arma(1,0)"


def fit(y, model=AR, **options):
    return specstate.fit(y, model, draws=250, **options)


def mean(fitted, name):
    return fitted.summary().loc[name, "mean"]


def said(fitted, words):
    return words in " ".join(fitted.diagnostics["warnings"])


def command(words, out):
    assert main([*words.split(), "--out", str(out)]) == 0
    return out


def panel():
    rng = np.random.default_rng(1)
    keys = [pd.date_range("2024-01-01", periods=60), [1, 2], [1, 2]]
    table = pd.MultiIndex.from_product(keys, names=["date", "store", "item"]).to_frame(index=False)
    table["price"] = rng.normal(size=240)
    slopes = 2 * table["store"] + table["item"]
    return table.assign(sales=slopes * table["price"] + rng.normal(0, 0.1, 240))

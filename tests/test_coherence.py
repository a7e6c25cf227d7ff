"""Models, states, options and lengths, crossed with everything that follows a fit.

Each combination is refused with an InputError, or gives numbers that are finite and that agree with
each other. A new model, state or option joins by a line in the tables below.
"""

import re
import warnings
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import toeplitz

import specstate
from specstate import FitWarning, InputError
from specstate.models.catalogue import find_model
from support import dense

WITH_STATES = {
    "lgss": "measurements",
    "sv": "returns",
    "sv-tl": "returns",
    "scd": "durations",
    "poisson": "counts",
    "negbin": "counts",
}
OTHERS = {
    "arma(1,1)": "measurements",
    "arima(0,1,1)": "measurements",
    "arfima(0,0)": "measurements",
    "artfima(0,0)": "measurements",
    "arfima-t(0,0)": "measurements",
    "artfima-sv(0,0)": "returns",
    "varma(1,0)": "several",
    "msv": "several",
    "fsv(1)": "several",
    "fsv-t(1)": "several",
}
STATES = [None, "level", "trend", "arma(1,1)", "artfima(0,0)"]
OPTIONS = ["plain", "gaps", "regressors", "seasons", "log", "prices", "exposure"]
OPTIONS += ["differences", "still"]
LENGTHS = [5, 6, 14, 70]
STEPS = 12
SENTINEL = re.compile(r"\b(nan|inf|None)\b|e\+?[123]\d\d|\d{19}", re.IGNORECASE)


class Case(NamedTuple):
    model: str
    state: str | None
    option: str
    length: int
    seed: int


def cases(seed):
    """Every pair of a model and a state, with the options and lengths dealt out among them."""
    pairs = [(model, state) for model in WITH_STATES for state in STATES]
    pairs += [(model, None) for model in OTHERS] * 2
    rng = np.random.default_rng(seed)
    options, lengths = (rng.permutation(np.resize(x, len(pairs))) for x in (OPTIONS, LENGTHS))
    return [
        Case(*pair, str(option), int(length), seed)
        for pair, option, length in zip(pairs, options, lengths)
    ]


def series_for(case, rng):
    """With two rows to spare, for an update."""
    n = case.length + 2
    wave = 0.3 * rng.standard_normal(n).cumsum() / np.sqrt(np.arange(1, n + 1))
    values = {
        "measurements": 20 + wave + 0.05 * np.arange(n) + rng.standard_normal(n),
        "returns": 0.01 * np.exp(wave) * rng.standard_t(6, n),
        "durations": np.exp(wave) * rng.exponential(size=n),
        "counts": rng.poisson(6 * np.exp(wave)),
        "several": 0.01 * (rng.standard_normal((n, 2)) + rng.standard_normal((n, 1))),
    }[(WITH_STATES | OTHERS)[case.model]]
    return pd.DataFrame(values, pd.date_range("2015-01-01", periods=n, freq="MS"), dtype=float)


def arguments_for(case):
    """The series, `fit`'s keywords, and those of them that later rows need too."""
    rng = np.random.default_rng([case.seed, case.length])
    y = series_for(case, rng)
    dates = pd.date_range("2015-01-01", periods=len(y) + STEPS, freq="MS")
    column = pd.Series(rng.uniform(1, 2, len(dates)), dates, name="x")
    tables = {case.option: column} if case.option in ("regressors", "exposure") else {}
    others = {"seasons": {4: 1}, "log": True, "prices": True}
    options = {case.option: others[case.option]} if case.option in others else {}
    if case.option == "differences":
        options["differences"] = [1]
    if case.option == "still" and case.state in ("level", "trend"):
        options["prior"] = {"sigma": 0}
    if case.option == "gaps":
        y.iloc[2::7] = np.nan
    if case.option == "prices":
        y = 50 * np.exp((0.01 * (y - y.mean()) / y.std()).cumsum())
    return y, options | tables | {"state": case.state, "draws": 100, "chains": 2}, tables


@contextmanager
def heard():
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", FitWarning)
        yield issued


def by_series(table):
    return [table[x] for x in table.columns.unique(0)] if table.columns.nlevels > 1 else [table]


def check_words(text):
    assert not SENTINEL.search(text), SENTINEL.search(text).string


def check_forecast(fit, tables):
    with heard() as issued:
        forecasts = by_series(fit.forecast(STEPS, **tables))
    for table in forecasts:
        assert np.isfinite(table.drop(columns=["mean", "sd"])).all(axis=None)
        low, middle, high = table[["q2.5", "q50", "q97.5"]].T.to_numpy()
        assert np.all((low <= middle) & (middle <= high))
        assert table[["mean", "sd"]].notna().all(axis=None) or "NaN" in str(issued[0].message)
        assert not np.any(abs(table["mean"] - middle) > high - low + (high == low))
        assert not np.any(abs(table["mean"] - middle) > 1.01 * table["sd"])  # as for any law


def check_risk(fit, tables, several):
    future = {name: x for name, x in tables.items() if name != "exposure"}
    risk = fit.risk(3, (0.05, 0.5), weights=[1, 0] if several else None, **future)
    assert np.isfinite(risk).all(axis=None) and (risk["es"] < risk["var"]).all()
    if several:
        implied = (risk["var"][0.5] - risk["var"][0.05]) / stats.norm.isf(0.05)
        assert 0.8 < np.sqrt(fit.covariance(3).iloc[0, 0]) / implied < 3


def dense_likelihood(fitted, params):
    """With the level, any slope and the coefficients at their best."""
    y = fitted.record.data.iloc[:, 0].to_numpy()
    n = len(y)
    roots = fitted.model.process.unit_roots
    if roots:
        sums = np.tri(n, k=-1)
        shocks = np.hstack([params["sigma"] * sums, params.get("sigma_slope", 0) * sums @ sums])
        covariance = shocks @ shocks.T
    elif fitted.model.latent:
        phi = params["phi"]
        covariance = toeplitz(phi ** np.arange(n)) * params["sigma"] ** 2 / (1 - phi**2)
    else:
        process = find_model(fitted.model.state or fitted.model.name)
        covariance = toeplitz(dense.autocovariances(process, params, n)[:, 0, 0])
    covariance = covariance + params.get("sigma_noise", 0) ** 2 * np.eye(n)
    columns = np.hstack([np.vander(np.arange(n), max(roots, 1)), fitted.design.columns])
    seen = np.isfinite(y)
    root = np.linalg.cholesky(covariance[np.ix_(seen, seen)])
    white, explained = (np.linalg.solve(root, x[seen]) for x in (y, columns))
    errors = white - explained @ np.linalg.lstsq(explained, white)[0]
    return stats.norm.logpdf(errors).sum() - np.log(np.diag(root)).sum()


def check_likelihood(fit):
    """It is at the mode, so it lies among those of the draws, or a little above."""
    fitted = fit._fitted
    if "loglik" not in fit.diagnostics or fitted.model.series > 1 or fitted.design.differences:
        return
    draws = pd.DataFrame(fitted.parameters)[::10].to_dict("records")
    low, high = np.quantile([dense_likelihood(fitted, x) for x in draws], [0.05, 1])
    assert low - 0.5 < fit.diagnostics["loglik"] < high + 1.5


def check_backtest(y, case, options):
    weights = [0.5, 0.5] if y.shape[1] > 1 else None
    horizon = 6 if len(y) > 20 else 1
    tested = specstate.backtest(
        y, case.model, -1 - horizon, horizon=horizon, weights=weights, **options
    )
    table, warned = tested.table, "The mean is NaN" in str(tested.warnings)
    assert np.isfinite(table.drop(columns=["mean"] * warned)).all(axis=None)
    assert table["pit"].between(0, 1).all()
    assert 0 < tested.summary()["statistic"]["crps"] < 100 * np.nanmax(np.abs(y))
    check_words(repr(tested).replace("The mean is NaN", ""))


def check_page(fit, folder):
    fit.save(folder)
    page = (folder / "report.html").read_text()
    check_words(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


@pytest.mark.parametrize("case", cases(seed=1), ids=lambda x: "-".join(map(str, x[:4])))
def test_all_that_follows_a_fit_is_coherent(case, tmp_path):
    y, options, tables = arguments_for(case)
    try:
        fit = specstate.fit(y[:-2], case.model, **options)
    except InputError:
        # So that no pair goes untried for want of an option or a length that suits it:
        case = case._replace(option="plain", length=max(case.length, 6))
        y, options, tables = arguments_for(case)
        fit = specstate.fit(y[:-2], case.model, **options)
    assert np.isfinite(fit.summary()).all(axis=None)
    check_words(repr(fit))
    check_likelihood(fit)
    check_forecast(fit, tables)
    check_page(fit, tmp_path)
    with suppress(InputError):
        check_risk(fit, tables, several=y.shape[1] > 1)
    with suppress(InputError):
        assert all(np.isfinite(x[["mean", "sd"]]).all(axis=None) for x in by_series(fit.states()))
    with suppress(InputError):
        assert all(np.isfinite(x["fitted"][-1:]).all() for x in by_series(fit.residuals()))
    with suppress(InputError):
        assert fit.checks()["p_value"].between(0, 1).all()
    with suppress(InputError):
        check_backtest(y, case, options)
    check_words(repr(fit.update(y[-2:], **tables)))

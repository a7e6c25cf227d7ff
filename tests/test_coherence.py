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
from support import dense, sums
from support.laws import WEIBULL

WITH_STATES = {
    "lgss": "measurements",
    "sv": "returns",
    "sv-tl": "returns",
    "scd": "durations",
    "poisson": "counts",
    "negbin": "counts",
    "binomial": "counts",
    "lgss-t": "measurements",
    "weibull": "durations",
}
OWN_LAWS = {"weibull": WEIBULL}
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
SUMS = ["level + season(4)", "trend + season(3.5,1) + arma(1,0)", "season(2)", "level + arma(1,1)"]
OPTIONS = ["plain", "gaps", "regressors", "seasons", "log", "prices", "exposure"]
OPTIONS += ["differences", "still"]
LENGTHS = [5, 6, 14, 70]
STEPS = 12
SENTINEL = re.compile(r"\b((?i:nan|inf)|None)\b|[eE]\+?[123]\d\d|\d{19}")


class Case(NamedTuple):
    model: str
    state: str | None
    option: str
    length: int
    seed: int

    @property
    def named(self):
        return OWN_LAWS.get(self.model, self.model)


def cases(seed):
    """Every pair of a model and a state, with the options and lengths dealt out among them."""
    pairs = [(model, state) for model in WITH_STATES for state in STATES]
    pairs += [(model, None) for model in OTHERS] * 2
    rng = np.random.default_rng(seed)
    options, lengths = (rng.permutation(np.resize(x, len(pairs))) for x in (OPTIONS, LENGTHS))
    dealt = list(zip(pairs, options, lengths))
    pairs = [(model, rng.choice([*SUMS, None])) for model in [*WITH_STATES, "lgss"] * 2]
    options = rng.permutation(
        np.resize(["varying", "gaps", "log", "prices", "exposure"], len(pairs))
    )
    dealt += [
        (pair, option if pair[1] else "varying", rng.choice(LENGTHS[1:]))
        for pair, option in zip(pairs, options)
    ]
    measured = [("sv-skew", None), ("sv", "level"), ("sv-tl", SUMS[0]), ("sv-skew", "arma(1,1)")]
    dealt += zip(measured, ["realised"] * len(measured), LENGTHS[::-1])
    for option, length in zip(["plain", "gaps", "prices", "gaps"], LENGTHS):
        dealt.append((("portfolio", None), option, length))
    return [Case(*pair, str(option), int(length), seed) for pair, option, length in dealt]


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
    }[(WITH_STATES | OTHERS | {"sv-skew": "returns", "portfolio": "several"})[case.model]]
    return pd.DataFrame(values, pd.date_range("2015-01-01", periods=n, freq="MS"), dtype=float)


def arguments_for(case):
    """The series, `fit`'s keywords, and those of them that later rows need too."""
    rng = np.random.default_rng([case.seed, case.length])
    y = series_for(case, rng)
    dates = pd.date_range("2015-01-01", periods=len(y) + STEPS, freq="MS")
    column = pd.Series(rng.uniform(1, 2, len(dates)), dates, name="x")
    tables = {case.option: column} if case.option in ("regressors", "exposure") else {}
    if case.model == "binomial":
        tables["trials"] = (40 * column).round()
    others = {"seasons": {4: 1}, "log": True, "prices": True}
    options = {case.option: others[case.option]} if case.option in others else {}
    if case.option == "varying":
        returns = WITH_STATES[case.model] == "returns"
        tables["volatility_regressors" if returns else "regressors"] = column
        options["varying"] = ["x"]
    if case.option == "realised":
        options["realised"] = (y[0] ** 2 + 1e-4) * rng.gamma(5, size=len(y))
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


def check_paths(fit, tables):
    """As many of them lie below each of the forecast's quantiles as it says."""
    with heard():
        forecasts = by_series(fit.forecast(2, **tables))
        drawn = by_series(fit.sample_forecasts(2, 2000, **tables))
    for table, paths in zip(forecasts, drawn, strict=True):
        for name, level, room in (
            ("q2.5", 0.025, 0.02),
            ("q50", 0.5, 0.06),
            ("q97.5", 0.975, 0.02),
        ):
            assert paths.lt(table[name], axis=0).mean(axis=1).max() < level + room
            assert paths.le(table[name], axis=0).mean(axis=1).min() > level - room


def check_states(fit):
    bands, drawn = by_series(fit.states()), by_series(fit.sample_states(400))
    for table, paths in zip(bands, drawn, strict=True):
        assert np.isfinite(table[["mean", "sd"]]).all(axis=None) and np.isfinite(paths).all(
            axis=None
        )
        inside = paths.ge(table["q2.5"], axis=0) & paths.le(table["q97.5"], axis=0)
        assert inside.mean(axis=None) > 0.85
        if "level_mean" in table:
            terms = table.filter(regex=r"^(level|season.*|arma|regression)_mean")
            assert np.allclose(
                terms.sum(axis=1), table["mean"], 1e-5, 1e-4 * terms.abs().max(axis=None)
            )


def check_log_likelihood(fit, y, case, options):
    """At a draw, it is of the size that so many values allow."""
    params = {name: x[0] for name, x in fit._fitted.parameters.items()}
    params = {name: x for name, x in params.items() if name not in fit._fitted.model.hidden}
    options = {name: x for name, x in options.items() if name not in ("draws", "chains", "prior")}
    with heard():
        assert abs(specstate.log_likelihood(y, case.named, params, **options)) < 20 * y.size


def check_risk(fit, tables, several):
    future = {name: x for name, x in tables.items() if name.endswith("regressors")}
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
    diffuse = np.empty((n, 0))
    if fitted.model.summed:
        regressors = dict(fitted.explanatory.tables.get("regressors", {}))
        parts, diffuse = sums.covariances(fitted.model.state, params, n, regressors)
        covariance = sum(parts.values())
    elif roots:
        summed = np.tri(n, k=-1)
        shocks = np.hstack(
            [params["sigma"] * summed, params.get("sigma_slope", 0) * summed @ summed]
        )
        covariance = shocks @ shocks.T
    elif fitted.model.latent:
        phi = params["phi"]
        covariance = toeplitz(phi ** np.arange(n)) * params["sigma"] ** 2 / (1 - phi**2)
    else:
        process = find_model(fitted.model.state or fitted.model.name)
        covariance = toeplitz(dense.autocovariances(process, params, n)[:, 0, 0])
    covariance = covariance + params.get("sigma_noise", 0) ** 2 * np.eye(n)
    columns = np.hstack([np.vander(np.arange(n), max(roots, 1)), diffuse, fitted.design.columns])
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
        y, case.named, -1 - horizon, horizon=horizon, weights=weights, **options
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
        fit = specstate.fit(y[:-2], case.named, **options)
    except InputError:
        # So that no pair goes untried for want of an option or a length that suits it:
        case = case._replace(
            option="plain", length=max(case.length, 14 if case.state in SUMS else 6)
        )
        y, options, tables = arguments_for(case)
        fit = specstate.fit(y[:-2], case.named, **options)
    of_chains = ["ess_bulk", "r_hat"] if fit.diagnostics["method"] == "staged" else []
    assert np.isfinite(fit.summary().drop(columns=of_chains)).all(axis=None)
    check_words(repr(fit))
    check_likelihood(fit)
    check_forecast(fit, tables)
    check_paths(fit, tables)
    check_page(fit, tmp_path / "fit")
    with suppress(InputError):
        check_risk(fit, tables, several=y.shape[1] > 1)
    with suppress(InputError):
        check_states(fit)
    with suppress(InputError):
        check_log_likelihood(fit, y[:-2], case, options)
    with suppress(InputError):
        assert np.isfinite(fit.to_arviz(predictive=True).log_likelihood["y"]).all()
    with suppress(InputError), heard():
        fit.to_stan(tmp_path / "stan")
        assert "NaN" not in (tmp_path / "stan/data.json").read_text()
    with suppress(InputError):
        assert all(np.isfinite(x["fitted"][-1:]).all() for x in by_series(fit.residuals()))
    with suppress(InputError):
        assert fit.checks()["p_value"].between(0, 1).all()
    with suppress(InputError):
        check_backtest(y, case, options)
    check_words(repr(fit.update(y[-2:], realised=options.get("realised"), **tables)))

"""What each verb of the command does."""

import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import specstate
from specstate.cli import inputs
from specstate.errors import InputError

_FLAGGED = ("method", "prior", "prices", "draws", "seed", "device", "calendar", "state", "log")


def _option(text: str) -> tuple[str, Any]:
    """A value is a number, true, false or none; or else a word."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError("Write each --option as NAME=VALUE, as in --option warmup=500.")
    try:
        return name.replace("-", "_"), json.loads(value.lower().replace("none", "null"))
    except ValueError:
        return name.replace("-", "_"), value


def _fit_options(args: Namespace) -> dict[str, Any]:
    from specstate.api.backtest import KEYWORDS

    options = dict(map(_option, args.option or ()))
    taken = {*_FLAGGED, *inputs.EXPLANATORY, *KEYWORDS, "y", "model", "missing", "timezone"}
    if flagged := options.keys() & taken:
        raise InputError(f"{min(flagged)} is not a method's option; see 'specstate fit --help'.")
    return {name: getattr(args, name) for name in _FLAGGED} | options


def _tabulate(args: Namespace, make: Callable[[], Any], index: bool = True) -> None:
    from specstate.data.store.tables import check_file, write_csv

    check_file(args.out, args.overwrite)
    write_csv(make(), args.out, index)


def _save(args: Namespace, result: Any) -> None:
    result.save(args.out, args.overwrite)
    print(f"{result}\nSaved in {args.out}")


def _refuse_exposure(explanatory: dict[str, Any]) -> None:
    for argument in explanatory.keys() & inputs.DENOMINATORS:
        raise InputError(f"This verb takes no model of counts; leave out --{argument}.")


def _date_or_row(text: str, y: Any) -> str | int:
    year = y.index.dtype.kind == "M" and re.fullmatch(r"(1[6-9]|2[01])\d\d", text)
    return int(text) if re.fullmatch(r"-?\d+", text) and not year else text


def fit(args: Namespace) -> None:
    from specstate.data.store.folder import check_destination

    check_destination(args.out, args.overwrite)
    options = _fit_options(args)
    y, explanatory = inputs.series_and_explanatory(args)
    _save(args, specstate.fit(y, args.model, **options, **explanatory))


def fit_each(args: Namespace) -> None:
    from specstate.api.steps.request import Request
    from specstate.cli.batch import fit_each_into

    options = _fit_options(args)
    columns, explanatory = inputs.columns_and_explanatory(args)
    request = Request.checked(args.model, options | explanatory)
    outcome = fit_each_into(args.out, request, columns, args.overwrite)
    print(f"{outcome}\nSaved in {args.out}")


def update(args: Namespace) -> None:
    from specstate.data.store.folder import check_destination

    check_destination(args.out, args.overwrite)
    old = specstate.load(args.folder)
    new, regressors = inputs.new_rows(args, old)
    _save(args, old.update(new, **regressors))


def backtest(args: Namespace) -> None:
    from specstate.api.backtest_result import FILES
    from specstate.data.store.writing import check_files

    check_files(args.out, FILES, "backtest", args.overwrite)
    options = _fit_options(args)
    y, explanatory = inputs.series_and_explanatory(args)
    start = _date_or_row(args.first, y)
    options |= {"refit": args.refit, "window": args.window, "levels": inputs.levels(args)}
    options |= {"horizon": args.horizon, "weights": inputs.weights(args)}
    _save(args, specstate.backtest(y, args.model, start, **options, **explanatory))


def impact(args: Namespace) -> None:
    from specstate.api.impact_result import FILES
    from specstate.data.store.writing import check_files

    check_files(args.out, FILES, "impact", args.overwrite)
    options = _fit_options(args)
    y, explanatory = inputs.series_and_explanatory(args)
    start = _date_or_row(args.first, y)
    end = args.last and _date_or_row(args.last, y)
    _save(args, specstate.impact(y, args.model, start, end, **options, **explanatory))


def forecast(args: Namespace) -> None:
    def make() -> Any:
        saved = specstate.load(args.folder)
        future = inputs.from_files(args, saved.diagnostics)
        return saved.forecast(args.steps, quantiles=inputs.quantiles(args), **future)

    _tabulate(args, make)


def sample_forecasts(args: Namespace) -> None:
    def make() -> Any:
        saved = specstate.load(args.folder)
        future = inputs.from_files(args, saved.diagnostics)
        return saved.sample_forecasts(args.steps, args.draws, args.seed, **future)

    _tabulate(args, make)


def sample_states(args: Namespace) -> None:
    _tabulate(args, lambda: specstate.load(args.folder).sample_states(args.draws, args.seed))


def to_stan(args: Namespace) -> None:
    specstate.load(args.folder).to_stan(args.out, args.overwrite)
    print(f"Saved in {args.out}")


def log_likelihood(args: Namespace) -> None:
    params = inputs.parameters(args)
    y, explanatory = inputs.series_and_explanatory(args)
    options = {name: getattr(args, name) for name in ("prices", "seed", "calendar", "state", "log")}
    print(specstate.log_likelihood(y, args.model, params, **options, **explanatory))


def risk(args: Namespace) -> None:
    def make() -> Any:
        saved = specstate.load(args.folder)
        regressors = inputs.from_files(args, saved.diagnostics)
        _refuse_exposure(regressors)
        options: dict[str, Any] = {"weights": inputs.weights(args), "drift": not args.no_drift}
        options |= regressors
        return saved.risk(inputs.horizons(args), inputs.levels(args), **options)

    _tabulate(args, make)


def contributions(args: Namespace) -> None:
    def make() -> Any:
        saved = specstate.load(args.folder)
        return saved.contributions(inputs.weights(args), args.steps, args.level)

    _tabulate(args, make)


def residuals(args: Namespace) -> None:
    _tabulate(args, lambda: specstate.load(args.folder).residuals())


def covariance(args: Namespace) -> None:
    _tabulate(args, lambda: specstate.load(args.folder).covariance(args.steps))


def correlation(args: Namespace) -> None:
    _tabulate(args, lambda: specstate.load(args.folder).correlation(args.first, args.second))


def example(args: Namespace) -> None:
    import pandas as pd

    series = specstate.example(args.name)
    _tabulate(args, lambda: pd.DataFrame(series))
    print(series.attrs["credit"], file=sys.stderr)


def models(args: Namespace) -> None:
    from specstate.models.names import IN_WORDS, STATES_IN_WORDS

    width = 2 + max(map(len, IN_WORDS))
    print("Models, for --model:")
    print(*(f"  {name:{width}}{words}" for name, words in IN_WORDS.items()), sep="\n")
    print("\nStates, for --state, in the sv models and those from poisson to lgss-t:")
    print(*(f"  {name:{width}}{words}" for name, words in STATES_IN_WORDS.items()), sep="\n")
    print("\np and q are orders, d a number of differences, s a period, and k a number of factors")
    print("or of harmonics. States may be added, as in 'trend + season(12) + arma(1,0)'.")


def checks(args: Namespace) -> None:
    _tabulate(args, lambda: specstate.load(args.folder).checks().reset_index(), index=False)


def compare(args: Namespace) -> None:
    def make() -> Any:
        fits = {str(folder): specstate.load(folder) for folder in args.folders}
        table = specstate.compare(fits).rename_axis("folder").reset_index()
        table.insert(0, "model", [fits[name].diagnostics["model"] for name in table["folder"]])
        return table

    _tabulate(args, make, index=False)


def select(args: Namespace) -> None:
    def make() -> Any:
        y, explanatory = inputs.series_and_explanatory(args)
        if "volatility_regressors" in explanatory:
            raise InputError(f"{args.family} has no volatility; pass them as --regressors.")
        if "varying" in explanatory:
            raise InputError(f"{args.family} has no drifting coefficients; leave out --varying.")
        _refuse_exposure(explanatory)
        options = explanatory | {
            "prices": args.prices,
            "period": args.period,
            "calendar": args.calendar,
        }
        return specstate.select(y, args.family, args.max_p, args.max_q, **options)

    _tabulate(args, make)


def simulate(args: Namespace) -> None:
    import pandas as pd

    params = inputs.parameters(args)

    def make() -> pd.DataFrame:
        y = specstate.simulate(
            args.model, args.n, params, args.seed, state=args.state, **inputs.from_files(args)
        )
        return pd.DataFrame(
            y, columns=["y"] if y.ndim == 1 else [f"y{i + 1}" for i in range(y.shape[1])]
        )

    _tabulate(args, make, index=False)

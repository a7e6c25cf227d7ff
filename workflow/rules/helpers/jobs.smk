# The jobs into which McCausland's chains, the backtests and your own tables are cut.

STEPS_A_JOB = 250_000  # which take about two minutes


def mccausland_pieces(w):
    sizes = settings("mccausland", "runs")(w)
    return pieces(sizes["batches"], max(STEPS_A_JOB // sizes["batch_length"], 1))


def backtests_of(*names):
    return [f"results/{{scale}}/backtests/forecasts/{name}.csv" for name in names]


def backtested(w):
    """The S&P 500 is left out if its file cannot be had, and a smoke run takes one series."""
    names = [name for name in BACKTESTED if name != "SP500" or at_hand("sp500")]
    return backtests_of(*names[: 1 if w.scale == "smoke" else None])


def backtested_with_measures(w):
    """The bars come with packages. Any realised variances that cannot be had are left out."""
    names = WITH_BARS + [name for name in WITH_VARIANCES if at_hand(name.lower())]
    chosen = names[: 1 if w.scale == "smoke" else None]
    return [f"results/{{scale}}/backtests/measures/{name}.csv" for name in chosen]


def panels_forecast(w):
    """Any shares that cannot be had are left out."""
    names = ["currencies", *filter(at_hand, PANELS_OF_SHARES)]
    chosen = names[: 1 if w.scale == "smoke" else None]
    return [f"results/{{scale}}/portfolios/forecasts/{name}.csv" for name in chosen]


def table_settings(w):
    return at_scale(TABLES[w.table], w.scale) | {"seed": config["seed"]}


def table_programs(w):
    given = table_settings(w)
    return compiled(*programs_of(given, {"method": "auto"} | given.get("fit", {})))


def column_outcomes(w):
    folder = Path(checkpoints.split_table.get(**w).output[0])
    names = sorted(path.stem for path in folder.glob("*.pickle"))
    return [f"results/{w.scale}/own/outcomes/{w.table}/{name}.json" for name in names]

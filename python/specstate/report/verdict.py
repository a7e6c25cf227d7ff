"""What a backtest shows, in sentences."""

import pandas as pd

LEVEL = 0.05  # at which a test fails


def _against_naive(summary: pd.DataFrame, returns: bool) -> str:
    ours, naive = summary["statistic"][["crps", "naive_crps"]]
    rival = "the past returns' own distribution"
    if not returns:
        rival = "the last value plus the series' past changes"
    change = f"{abs(1 - ours / naive):.1%} {'better' if ours < naive else 'worse'}"
    found = f"By their error (CRPS), the forecasts were {change} than {rival}."
    if pd.isna(p_value := summary["p_value"]["crps"]):
        return f"{found} They are too few to test that."
    if min(p_value, 1 - p_value) < LEVEL / 2:
        return f"{found} That is more than chance would explain."
    return f"{found} That is within what chance could explain."


def _of_level(summary: pd.DataFrame, level: float, returns: bool) -> str:
    share = summary["statistic"][f"coverage_{level:g}"]
    count = summary["statistic"]["forecasts"]
    bound = "value at risk" if returns else "quantile"
    start = (
        f"{share * count:.0f} of the {count:,.0f} values fell below the {100 * level:g}% {bound}, "
        f"where {level * count:.1f} were expected"
    )
    depth = "deep" if summary["statistic"][f"shortfall_{level:g}"] > 0 else "shallow"
    faults = {
        "kupiec": "too many" if share > level else "too few",
        "independence": "clustered",
        "shortfall": f"too {depth}",
    }
    found = [
        text for test, text in faults.items() if summary["p_value"][f"{test}_{level:g}"] < LEVEL
    ]
    return (
        f"{start}. They were {' and '.join(found)}."
        if found
        else f"{start}. The tests put that within chance."
    )


def verdict(summary: pd.DataFrame, levels: list[float], returns: bool) -> list[str]:
    calibrated = "Taken as a whole, the predicted distributions match what happened."
    if summary["p_value"]["pit_uniformity"] < LEVEL:
        calibrated = "Taken as a whole, the predicted distributions differ from what happened."
    sentences = [_against_naive(summary, returns), calibrated]
    return sentences + [_of_level(summary, level, returns) for level in levels]


def row_words(name: str) -> str:
    """What a row of a backtest's summary is."""
    test, _, level = name.rpartition("_")
    words = {
        "forecasts": "the number of forecasts",
        "log_score": "the mean log density of what happened; higher is better",
        "joint_log_score": "the same of all the series' returns together",
        "pit_uniformity": "whether the whole predicted distributions fit",
        "rmse": "the root mean square error",
        "mae": "the mean absolute error",
        "crps": "the error of the whole distribution; lower is better",
        "naive": "the same for the naive forecast",
        "coverage": "the share of values below the {} quantile",
        "kupiec": "whether that share is {}",
        "independence": "whether those values come independently",
        "christoffersen": "both at once",
        "shortfall": "whether they fall as far as predicted",
    }
    if name in words or test == "naive":
        return words.get(name, words["naive"])
    return words[test].format(f"{100 * float(level):g}%")

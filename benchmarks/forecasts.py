"""How often one-step 95% intervals hold the next daily return, which the fit has not seen."""

import numpy as np

import specstate
from harness import exchange_rates, show

_WINDOW, _EVERY = 1000, 40


def main() -> None:
    rows = []
    for name in ("USD", "JPY", "GBP", "NZD"):
        y, held = np.diff(np.log(exchange_rates().loc["2000":"2025", name])), []
        for end in range(_WINDOW, len(y), _EVERY):
            ahead = (
                specstate.fit(y[end - _WINDOW : end], "sv", draws=300, chains=1).forecast(1).iloc[0]
            )
            held.append(ahead["q2.5"] <= y[end] <= ahead["q97.5"])
        rows.append({"series": name, "forecasts": len(held), "covered": np.mean(held)})
    show(rows)


if __name__ == "__main__":
    main()

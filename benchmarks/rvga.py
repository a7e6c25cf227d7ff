"""R-VGA against HMC-Whittle; where a warm command's time goes; and growth with the length."""

import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import specstate
from harness import exchange_rates, race, show

# The libraries that any fit and its saved report need.
_IMPORTS = "import numba, pandas, scipy.special, h5netcdf, jinja2, matplotlib.figure"


def against_hmc() -> None:
    fit = partial(
        specstate.fit,
        exchange_rates()["JPY"]["2005-04-01":"2015-08-06"],
        "sv",
        prior="vu",
        prices=True,
    )
    times = race(
        {
            "HMC-Whittle, 2 x 2,000 draws": partial(
                fit, "hmc-whittle", chains=2, draws=2000, compress=False
            ),
            "R-VGA as published": partial(fit, "rvga", refine=False),
            "R-VGA, refined": partial(fit, "rvga"),
        }
    )
    peer = next(iter(times.values()))
    show([{"yen": name, "seconds": x, "ratio": peer / x} for name, x in times.items()])


def command() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "yen.csv"), Path(folder, "fit")
        yen = exchange_rates()["JPY"]["2005-04-01":"2015-08-06"]
        yen.to_csv(file)
        words = f"-m specstate fit {file} --model sv --method rvga --prices --overwrite --out {out}"
        python = partial(subprocess.run, check=True, capture_output=True)
        times = race(
            {
                "the command": partial(python, [sys.executable, *words.split()]),
                "importing its libraries": partial(python, [sys.executable, "-c", _IMPORTS]),
                "fit and save": lambda: specstate.fit(yen, "sv", "rvga", prices=True).save(
                    out, True
                ),
            },
            rounds=3,
        )
    show([{"part": name, "seconds": x} for name, x in times.items()])


def growth() -> None:
    rows: list[dict[str, object]] = []
    for n in (100_000, 300_000, 1_000_000):
        fit = partial(
            specstate.fit, specstate.simulate("sv", n, {"phi": 0.98, "sigma": 0.2}), "sv", "rvga"
        )
        seconds = race({"": fit}, rounds=1)[""]
        tracemalloc.start()
        fit()
        rows.append(
            {"length": n, "seconds": seconds, "peak MB": tracemalloc.get_traced_memory()[1] / 1e6}
        )
        tracemalloc.stop()
    show(rows)


if __name__ == "__main__":
    against_hmc()
    command()
    growth()

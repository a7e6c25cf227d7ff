"""The cosines and sines that make up some seasons."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple


class Wave(NamedTuple):
    """It turns `harmonic` times in a `period`."""

    kind: Literal["cos", "sin"]
    period: float
    harmonic: int

    @property
    def name(self) -> str:
        return f"{self.kind}[{self.period:.10g},{self.harmonic}]"

    def coincides(self, other: "Wave") -> bool:
        """Whether the two have one frequency."""
        return math.isclose(self.harmonic / self.period, other.harmonic / other.period)


def waves(seasons: Mapping[float, int]) -> list[Wave]:
    """From each period's number of harmonics. A frequency that two share belongs to the first."""
    found: list[Wave] = []
    for period, count in seasons.items():
        for k in range(1, count + 1):
            cosine = Wave("cos", period, k)
            if not any(map(cosine.coincides, found)):
                found += [cosine, Wave("sin", period, k)] if 2 * k < period else [cosine]
    return found


def season_name(period: float) -> str:
    return f"season[{period:.10g}]"

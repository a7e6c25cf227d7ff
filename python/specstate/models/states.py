"""What `state=` spells: one part, or a sum of them."""

import re
from collections.abc import Mapping

from specstate.errors import InputError
from specstate.models.families import Memory
from specstate.models.harmonics import waves
from specstate.models.names import kind_of
from specstate.models.process import Process
from specstate.models.processes.arma import ArmaState
from specstate.models.processes.sums import Sum
from specstate.models.processes.walk import Walk

MAX_ORDER = 24
MAX_WAVES = 100  # cosines and sines that move, since a step costs the cube of their number
MEMORIES: dict[str, Memory] = {"arma": "short", "arfima": "fractional", "artfima": "tempered"}
_WALKS = {"level": Walk(slope=False), "trend": Walk(slope=True)}
_ARMA = re.compile(r"(arma|arfima|artfima)\((\d+),(\d+)\)")
_SEASON = re.compile(r"season\((\d{1,9}(?:\.\d*)?)(?:,(\d+))?\)")


def checked_orders(name: str, p: str, q: str) -> tuple[int, int]:
    if max(int(p), int(q)) > MAX_ORDER:
        raise InputError(f"{name} is too large; orders go up to {MAX_ORDER}.")
    return int(p), int(q)


def state_process(terms: list[str]) -> Process:
    """From the plain names of the parts."""
    seasons: dict[float, int] = {}
    others = []
    for term in terms:
        if kind_of(term) != "season":
            others.append((term, _part(term)))
            continue
        period, harmonics = _season(term)
        if period in seasons:
            raise InputError(f"The state has season({period:g}) twice; keep one of them.")
        seasons[period] = harmonics
    if len(terms) == len(others) == 1:
        return others[0][1]
    walks = [(term, part) for term, part in others if isinstance(part, Walk)]
    stationary = [(term, part) for term, part in others if not isinstance(part, Walk)]
    if len(walks) > 1:
        raise InputError(
            f"The state has both {walks[0][0]} and {walks[1][0]}, which repeat the level; keep one."
        )
    if len(stationary) > 1:
        raise InputError(
            f"The state has both {stationary[0][0]} and {stationary[1][0]}, which the data cannot "
            "separate; keep one, with higher orders."
        )
    _check_seasons(seasons)
    return Sum(walks[0][1] if walks else None, stationary[0][1] if stationary else None, seasons)


def _part(term: str) -> Process:
    if term in _WALKS:
        return _WALKS[term]
    if not (spelt := _ARMA.fullmatch(term)):
        seasonal = " A season goes in seasons= (--seasons), or in the sum." if ")(" in term else ""
        raise InputError(
            f"Unknown state {term!r}; choose from level, trend, season(s), arma(p,q), arfima(p,q) "
            f"and artfima(p,q), or add them as in 'level + season(12)', or leave it out for an "
            f"AR(1).{seasonal}"
        )
    return ArmaState(*checked_orders(term, spelt[2], spelt[3]), MEMORIES[spelt[1]])


def _season(term: str) -> tuple[float, int]:
    spelt = _SEASON.fullmatch(term)
    if not spelt or float(spelt[1]) < 2:
        raise InputError(
            f"Cannot read {term!r}; give a period of two rows or more, as in season(12), and "
            "perhaps a number of harmonics, as in season(365.25,3)."
        )
    period = float(spelt[1])
    most = int(period // 2)
    harmonics = int(spelt[2] or most)
    if not 1 <= harmonics <= most:
        raise InputError(f"In {term}, the harmonics must number from 1 to {most}; ask for those.")
    return period, harmonics


def _check_seasons(seasons: Mapping[float, int]) -> None:
    if 2 * sum(seasons.values()) > MAX_WAVES:
        longest = max(seasons, key=seasons.__getitem__)
        raise InputError(
            f"The seasons have {sum(seasons.values()):,} harmonics, and a state takes "
            f"{MAX_WAVES // 2}; keep the first few, as in season({longest:g},4)."
        )
    each = {period: waves({period: count}) for period, count in seasons.items()}
    for shorter, inner in each.items():
        for longer, outer in each.items():
            if shorter < longer and all(any(map(x.coincides, outer)) for x in inner):
                raise InputError(
                    f"season({longer:g}) already has every harmonic of season({shorter:g}), so the "
                    "data cannot separate them; drop the shorter, or give the longer fewer."
                )

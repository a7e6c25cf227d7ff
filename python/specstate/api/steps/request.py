"""The first step of a fit: its arguments, checked as far as they can be without the series."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from specstate.data.series.explanatory import TABLES
from specstate.data.series.holidays import checked_calendar
from specstate.data.series.seasons import checked_seasons
from specstate.errors import require_choice, require_count
from specstate.methods.devices import DEVICES
from specstate.methods.registry import check_keywords
from specstate.models.catalogue import Named, find_model
from specstate.models.names import without_integration
from specstate.models.priors import PriorSpec
from specstate.numerics.threads import available_cores

_LEAST_COUNTS = {"draws": 4, "chains": 1, "threads": 1}


@dataclass(frozen=True)
class Request:
    """What `specstate.fit` is asked, as it was spelt, and the method's own `options`.

    It holds no series, so one request serves each window of a backtest or column of a batch.
    """

    model: Named
    method: str = "auto"
    prior: PriorSpec = "default"
    prices: bool = False
    draws: int | None = None
    chains: int | None = None
    seed: int = 1
    threads: int | None = None
    device: str = "auto"
    state: str | None = None
    log: bool = False
    regressors: Any = None
    volatility_regressors: Any = None
    exposure: Any = None
    trials: Any = None
    realised: Any = None
    varying: Sequence[str] | None = None
    seasons: Mapping[float, int] | None = None
    differences: Sequence[int] | None = None
    missing: Any = None
    calendar: str | None = None
    timezone: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def checked(
        cls, model: Named, keywords: Mapping[str, Any], of_caller: Collection[str] = ()
    ) -> "Request":
        """From `fit`'s keywords. A misspelt one may also have been meant for the caller."""
        named = {name: x for name, x in keywords.items() if name in KEYWORDS}
        options = {name: x for name, x in keywords.items() if name not in KEYWORDS}
        request = cls(model, **named, options=options)
        checked_calendar(request.calendar)
        require_choice("log", request.log, (False, True))
        without_integration(model, request.differences)
        check_keywords(find_model(model, None, request.state), options, [*_KNOWN, *of_caller])
        checked_seasons(request.seasons)
        require_choice("device", request.device, DEVICES)
        require_count("seed", request.seed, 0)
        for name, least in _LEAST_COUNTS.items():
            if named.get(name) is not None:
                require_count(name, named[name], least)
        return request

    @property
    def keywords(self) -> dict[str, Any]:
        """The reverse of `checked`, with the defaults filled in."""
        return {name: getattr(self, name) for name in KEYWORDS} | dict(self.options)

    @property
    def tables(self) -> dict[str, Any]:
        """The regressors and the like, by argument, if they were given."""
        return {name: x for name in TABLES if (x := getattr(self, name)) is not None}

    def with_tables(self, tables: Mapping[str, Any]) -> "Request":
        """With these and no others."""
        return replace(self, **{**dict.fromkeys(TABLES), **tables})

    @property
    def lags(self) -> Sequence[int] | None:
        """Of the differences, whether the model's name or the argument gives them."""
        return without_integration(self.model, self.differences)[1]

    @property
    def calendar_name(self) -> str | None:
        """In its standard spelling."""
        return checked_calendar(self.calendar)

    @property
    def cores(self) -> int:
        return available_cores() if self.threads is None else int(self.threads)


KEYWORDS = tuple(x.name for x in fields(Request) if x.name not in ("model", "options"))
_KNOWN = ("y", "model", *KEYWORDS)

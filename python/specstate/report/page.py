"""report.html, one page that needs no other file; and its summary for a notebook."""

import base64
import io
import warnings
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from specstate.errors import InputError
from specstate.report.words import latest_scale, meanings
from specstate.store.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from specstate.predict.fitted import Fitted

_HORIZONS = (1, 10)


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    return jinja2.Environment(loader=loader, autoescape=True).get_template(name)


def _facts(record: Record) -> dict[str, Any]:
    summary = record.summary.dropna(axis=1)
    return {
        "run": record.run,
        "summary": summary,
        "data": record.data,
        "meanings": meanings(record),
    }


def _picture(figure: "Figure") -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="svg", metadata={"Date": None})
    return base64.b64encode(picture.getvalue()).decode()


def render_summary(record: Record) -> str:
    return _template("summary.html").render(_facts(record))


def render(fitted: "Fitted") -> str:
    """The imports are here, so that a notebook's summary does not wait for them."""
    from specstate.predict.checks import LEVEL, checks
    from specstate.predict.risk import LEVELS, has_risk, risk
    from specstate.report.fan import fan_chart
    from specstate.report.overview import overview

    record = fitted.record
    model = fitted.model
    facts = _facts(record) | {"picture": _picture(overview(fitted)), "level": LEVEL}
    if (model.latent or model.state) and "last_state" not in record.groups:
        facts["meanings"] = latest_scale(record, fitted.last_states.state) + meanings(record)
    if not fitted.explanatory.tables:
        facts["fan"] = _picture(fan_chart(fitted))
        returns = model.law.symmetric or record.run.settings.prices
        if returns and has_risk(model, fitted.design) and fitted.removed_mean is not None:
            facts["risks"] = {
                steps: risk(fitted, steps, LEVELS, {}, rough=True) for steps in _HORIZONS
            }
    try:
        facts["checks"] = checks(fitted)
    except InputError as error:
        facts["unchecked"] = str(error)
    return _template("page.html").render(facts)

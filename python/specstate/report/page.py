"""report.html, one page that needs no other file, of a fit, a backtest or an impact."""

import base64
import io
import re
import warnings
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from specstate.data.store.record import Record
from specstate.errors import InputError
from specstate.report.glossary import parameter_words, rounded_summary, step_word
from specstate.report.verdict import row_words
from specstate.report.words import MOST_ROWS, heading, latest_scale, latest_table, meanings
from specstate.sampling.weights import K_HAT_LIMIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from specstate.predict.fitted import Fitted

_HORIZONS = (1, 10)
_MOST_NAMES = 8
_MOST_CHECKS = 16


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    return jinja2.Environment(loader=loader, autoescape=True).get_template(name)


def _facts(record: Record) -> dict[str, Any]:
    shown = record._replace(summary=record.summary[:MOST_ROWS])
    columns = list(record.data.columns)
    names = ", ".join(columns) if len(columns) <= _MOST_NAMES else f"{len(columns)} series"
    return {
        "run": record.run,
        "summary": rounded_summary(shown.summary),
        "unlisted": len(record.summary) - len(shown.summary),
        "words": parameter_words(shown, record.find_model()),
        "data": record.data,
        "names": "" if "".join(columns).isdigit() else names,
        "step": step_word(record.data.index),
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


def render_backtest(figure: "Figure", **facts: Any) -> str:
    words = {name: row_words(name) for name in facts["summary"].index}
    return _template("backtest.html").render(facts, picture=_picture(figure), words=words)


def render_impact(record: Record, figure: "Figure", **facts: Any) -> str:
    return _template("impact.html").render(_facts(record) | facts, picture=_picture(figure))


def render(fitted: "Fitted") -> str:
    """The imports are here, so that a notebook's summary does not wait for them."""
    from specstate.report.fan import fan_chart
    from specstate.report.leads import lead_figure
    from specstate.report.overview import overview

    record = fitted.record
    model = fitted.model
    facts = _facts(record) | {"heading": heading(record), "factors": model.correlated}
    facts["picture"] = _picture(overview(fitted, led=model.series == 1))
    settings = list(record.run.settings.prior.items())
    if model.process.tracked:
        facts["by_series"] = latest_table(record)
        settings = settings[model.series :]
    settings = settings[:MOST_ROWS]
    facts["prior"] = {name: _shortened(text) for name, text in settings if name not in model.hidden}
    facts["diagnostics"] = _diagnostics(record)
    if model.series == 1:
        facts["lead"] = _picture(lead_figure(fitted))
    if (model.latent or model.state or model.summed) and "last_state" not in record.groups:
        facts["meanings"] = latest_scale(record, fitted.last_states.state) + meanings(record)
    if not fitted.explanatory.known_ahead and not model.law.absent:
        facts["fan"] = None if model.correlated else _picture(fan_chart(fitted))
        facts["risks"] = _risks(fitted)
    return _template("page.html").render(facts | _checks(fitted))


def _diagnostics(record: Record) -> dict[str, Any]:
    """A k-hat is high for any weights whose largest stand out, even if those are still tiny."""
    diagnostics = record.run.diagnostics
    if (diagnostics.get("k_hat") or 0) > K_HAT_LIMIT and not record.run.warnings:
        return diagnostics | {"k_hat": "high, but harmless: no proposal has much of the weight"}
    return diagnostics


def _shortened(text: str) -> str:
    return re.sub(r"\d+\.\d{5,}(e-?\d+)?", lambda number: f"{float(number[0]):.4g}", text)


def _risks(fitted: "Fitted") -> dict[int, Any]:
    from specstate.predict.risk import LEVELS, has_risk, risk
    from specstate.predict.variances import has_components

    model = fitted.model
    names = fitted.record.data.columns
    weights = dict.fromkeys(names, 1 / len(names)) if has_components(fitted) else None
    returns = model.meaning.fitted_as_returns(fitted.record.run.settings.prices)
    alone = returns and has_risk(model, fitted.design) and fitted.removed_mean is not None
    horizons = _HORIZONS if weights or alone else ()
    return {
        steps: risk(fitted, steps, LEVELS, {}, rough=True, weights=weights) for steps in horizons
    }


def _checks(fitted: "Fitted") -> dict[str, Any]:
    from specstate.predict.checks import LEVEL, checks_of, recent_scores
    from specstate.report.leads import autocorrelation_figure

    model = fitted.model
    try:
        scores = recent_scores(fitted)
        table = checks_of(fitted, scores)
    except InputError as error:
        return {"unchecked": str(error)}
    facts = {"checks": table, "level": LEVEL, "failed": int((table["p_value"] < LEVEL).sum())}
    expected = LEVEL * len(table)
    facts["by_chance"] = int(expected + 2 * expected**0.5) if model.series > 1 else 0
    facts["shown_checks"] = (
        table if len(table) <= _MOST_CHECKS else table.nsmallest(_MOST_CHECKS, "p_value")
    )
    if model.law.gaussian and model.series == 1:
        period = max([model.process.period, *fitted.design.differences, *fitted.periods])
        facts["autocorrelations"] = _picture(autocorrelation_figure(scores[:, 0], round(period)))
    return facts

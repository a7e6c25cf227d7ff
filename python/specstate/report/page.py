"""report.html: one page that needs no other file."""

import base64
import io
import warnings
from pathlib import Path

import jinja2

from specstate.predict.fitted import Fitted
from specstate.report.overview import overview


def render(fitted: Fitted) -> str:
    record = fitted.record
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        overview(fitted).savefig(picture, format="svg", metadata={"Date": None})
    text = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Template(text, autoescape=True).render(
        run=record.run,
        summary=record.summary.dropna(axis=1),
        data=record.data,
        picture=base64.b64encode(picture.getvalue()).decode(),
    )

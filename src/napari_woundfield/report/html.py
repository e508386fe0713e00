"""Self-contained HTML pages. All text is escaped, and pictures are embedded."""

from __future__ import annotations

import base64
import io
import math
from functools import cache
from typing import Any

import jinja2
from PIL import Image

from ..analysis import summary
from ..analysis.settings import DECLARED, Settings
from ..common.words import rounded
from ..field.kinds import WHY_CONSENSUS
from .methods import methods_paragraph
from .overview import Overview


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["png"] = lambda data: (
        "data:image/png;base64," + base64.b64encode(data).decode()
    )
    templates.filters["width"] = _shown_width
    templates.filters["number"] = _number
    templates.filters["rounded"] = rounded
    templates.globals |= {"version": summary.VERSION, "citation": summary.CITATION}
    return templates


def render(template: str, settings: Settings, unit: str, **values: Any) -> str:
    """Fill a template that extends ``base.html``, which ends with the table of settings."""
    rows = []
    for name, value in settings.flat().items():
        declared = DECLARED[name]
        shown = (
            f"automatic ({declared.automatic})"
            if value is None
            else declared.choices.get(value, value)
        )
        if value is not None and declared.unit:
            shown = f"{shown:g} {unit if declared.unit == 'length' else declared.unit}"
        rows.append((declared.label, declared.symbol, name, shown))
    return _templates().get_template(template).render(settings=rows, **values)


def movie_report(overview: Overview, pictures: dict[str, bytes]) -> str:
    """The report of one movie, given its figures as PNG."""
    results = overview.results
    tracks = results.inputs.tracks
    return render(
        "movie.html",
        results.settings,
        tracks.calibration.unit,
        results=results,
        overview=overview,
        tracks=tracks,
        pictures=pictures,
        summary=summary,
        why_consensus=WHY_CONSENSUS,
        methods=methods_paragraph(results),
    )


def _shown_width(png: bytes) -> int:
    """In the page's pixels, so that all pictures have letters of one size."""
    return round(Image.open(io.BytesIO(png)).width / 1.65)


def _number(value: float | None, form: str = ".3g") -> str:
    return "–" if value is None or not math.isfinite(value) else format(value, form)

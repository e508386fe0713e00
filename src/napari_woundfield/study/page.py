"""The figure and report of a study."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..calibration import Calibration
from ..io.atomic import write_bytes, write_text
from ..io.saved.result_tables import with_units, write_csv
from ..report import style
from ..report.folder import FIGURE_FORMATS
from ..settings import Settings
from .compare import CELL_MEASURES, MEASURES, animal_means, conditions_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


def write_study_report(
    out: Path,
    title: str,
    movies: pd.DataFrame,
    comparison: pd.DataFrame,
    records: dict[str, dict[str, Any]],
    settings: Settings,
    calibration: Calibration | None,
    notes: list[str],
) -> None:
    """Write ``report.html``, its figure, and the cells behind that."""
    from ..report.html import render

    calibration = calibration or Calibration()
    scale = dict.fromkeys(MEASURES, 1.0) | {"speed": calibration.shown_time_step}
    labels = MEASURES | {"speed": f"Speed ({calibration.shown_speed_unit})"}
    done = movies[movies["status"] != "failed"]
    picture = None
    if len(done):
        cells = pd.concat(
            pd.DataFrame(records[row.name]["cells"], dtype=float).assign(
                name=row.name, condition=row.condition, animal=row.animal
            )
            for row in done.itertuples()
        )
        write_csv(with_units(cells, calibration), out / "cells.csv")
        figure = comparison_figure(done, cells, labels, scale)
        files = {kind: style.rendered(figure, kind) for kind in FIGURE_FORMATS}
        for kind, content in files.items():
            write_bytes(out / f"comparison.{kind}", content)
        picture = files["png"]
    page = render(
        "study.html",
        settings,
        calibration.unit,
        name=title,
        movies=movies.to_dict("records"),
        comparison=comparison.to_dict("records"),
        untested=bool(comparison["p_value"].isna().any()),
        warnings={name: record["warnings"] for name, record in records.items()},
        notes=notes,
        labels=labels,
        scale=scale,
        picture=picture,
        reference_length=settings.smoothing.reference_length,
        length_unit=calibration.unit,
    )
    write_text(out / "report.html", page)


def comparison_figure(
    movies: pd.DataFrame, cells: pd.DataFrame, labels: dict[str, str], scale: dict[str, float]
) -> Figure:
    """A panel for each measure: cells as small dots, animals as large ones, and their mean."""
    animals, conditions = animal_means(movies), conditions_of(movies)
    measures = list(animals.columns[2:])
    across = min(len(measures), 4 if len(conditions) < 4 else 2)
    figure = style.new_figure(10, 3.3 * math.ceil(len(measures) / across))
    jitter = np.random.default_rng(0)
    for number, measure in enumerate(measures, start=1):
        axes = figure.add_subplot(math.ceil(len(measures) / across), across, number)
        for place, condition in enumerate(conditions):
            own, colour = (
                animals[animals["condition"] == condition],
                _COLOURS[place % len(_COLOURS)],
            )
            x = pd.Series(
                place + ((np.arange(len(own)) + 0.5) / len(own) - 0.5) * 0.7, own["animal"]
            )
            if measure in CELL_MEASURES and measure != "arrived":  # a single cell is only 0 or 1
                dots = cells[cells["condition"] == condition]
                spread = jitter.uniform(-0.25, 0.25, len(dots)) / len(own)
                where = x[dots["animal"]].to_numpy() + spread
                axes.scatter(
                    where,
                    dots[measure] * scale[measure],
                    3,
                    colour,
                    alpha=0.3,
                    lw=0,
                    rasterized=True,
                )
            values = own[measure] * scale[measure]
            axes.scatter(x, values, 45, colour, edgecolors="black", zorder=3)
            axes.plot([place - 0.42, place + 0.42], [values.mean()] * 2, color="black", lw=1.2)
        slanted = max(map(len, conditions)) * len(conditions) > 96 / across
        axes.set_xticks(
            range(len(conditions)),
            conditions,
            parse_math=False,
            rotation=30 * slanted,
            ha="right" if slanted else "center",
        )
        axes.set_xlim(-0.6, len(conditions) - 0.4)
        axes.set_ylabel(labels[measure], fontsize="small")
        axes.spines[["top", "right"]].set_visible(False)
    return figure

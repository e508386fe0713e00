"""The report of a study, with its figures and the numbers behind them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ...io.atomic import write_bytes, write_text
from ...io.saved.csv_file import write_csv
from ...io.saved.result_tables import with_units
from ...report import style
from ...report.folder import FIGURE_FORMATS
from ...response.approach.binned_speed import FEWEST_CELLS
from ...response.shared_motion.net_velocity import FEWEST_STEPS_IN_SQUARE, FEWEST_TRACKS_IN_SQUARE
from ...tracks.calibration import Calibration
from ..comparison import findings
from ..comparison.averages import curves_of, mean_fields, recruitment_of
from ..comparison.design import Design
from ..comparison.differences import animal_means
from ..comparison.outcome import Study
from ..movies.measures import CELL_COLUMNS, MOTION, RESPONSE
from ..movies.resume import Plan, Record
from ..table.names import OUT_OF_DATE, short_names, some_names
from . import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = ("response", "toward_wound", "recruitment", "mean_field", "comparison")
_TABLES = ("movies", "animals", "cells", "comparison")
_TABLES_OF_FIGURES = (
    "toward_wound",
    "toward_wound_animals",
    "recruitment",
    "recruitment_animals",
    "mean_field",
)
# Programs that read these tables by position must still find the earlier columns in their places.
_LATER_COLUMNS = (
    *("finding", "pair", "pairs", "recruitment"),
    *("wound_from_tracks", "first_frame", "last_frame"),
    *("flow_x", "flow_y", "mean", "reference_mean"),
)
_UNFINISHED = "unfinished.html"
FILES = (
    _UNFINISHED,
    "report.html",
    *(f"{name}.csv" for name in (*_TABLES, *_TABLES_OF_FIGURES)),
    *(f"{name}.{kind}" for name in _FIGURES for kind in FIGURE_FORMATS),
)


def title_of(table: Path) -> str:
    """The name of the study's folder, and that of its table unless it is just ``study``."""
    folder = table.resolve().parent.name
    if table.stem.casefold() in ("study", folder.casefold()):
        return folder or table.stem
    return f"{folder}: {table.stem}".removeprefix(": ")


def write_unfinished_report(stage: Path, title: str, plan: Plan) -> None:
    """The page that stands in for the report while movies are being redone."""
    from ...report.html import render

    earlier = OUT_OF_DATE if (stage / OUT_OF_DATE).exists() else ""
    values = {"name": title, "due": plan.due, "earlier": earlier}
    page = render("study_unfinished.html", plan.settings, plan.unit or "", **values)
    write_text(stage / _UNFINISHED, page)


def write_study_report(
    stage: Path,
    title: str,
    study: Study,
    done: pd.DataFrame,
    further: Sequence[str],
    design: Design,
    records: dict[str, Record],
    calibration: Calibration,
) -> None:
    """Write those of `FILES` that the study has something for.

    ``done`` are the movies that are compared, and ``further`` their columns from the table itself.
    """
    from ...report.html import render

    measures, short = design.measures, short_names(list(study.movies["name"]))
    animals, cells = animal_means(done), _cells(done, records)
    left_out = findings.left_out_panels(animals, design)
    curves, fields = curves_of(done, study.report.parent), mean_fields(done, study.report.parent)
    tables = dict(zip(_TABLES, (study.movies, animals, cells, study.comparison), strict=True))
    conditions = [name for name in design.conditions if name in set(done["condition"])]
    colours, pictures = figures.colours_of(conditions), {}
    groups = {  # the main measure comes first, whatever it is
        "response": list(dict.fromkeys([design.measure, *RESPONSE])),
        "comparison": [name for name in MOTION if name != design.measure],
    }
    for name, group in groups.items():
        if shown := {each: measures[each] for each in group if each not in left_out}:
            draw = partial(figures.measures_figure, shown, animals, cells)
            pictures[name] = _saved(partial(draw, colours, calibration), stage / name)
    if curves:
        tables |= {"toward_wound": curves.conditions, "toward_wound_animals": curves.animals}
        draw = partial(figures.curves_figure, curves, colours, calibration)
        pictures["toward_wound"] = _saved(draw, stage / "toward_wound")
    if recruitment := recruitment_of(done, study.report.parent):
        tables |= {
            "recruitment": recruitment.conditions,
            "recruitment_animals": recruitment.animals,
        }
        draw = partial(figures.recruitment_figure, recruitment, colours, calibration)
        pictures["recruitment"] = _saved(draw, stage / "recruitment")
    if fields:
        tables["mean_field"] = fields.squares
        draw = partial(figures.fields_figure, fields, conditions, calibration)
        pictures["mean_field"] = _saved(draw, stage / "mean_field")
    for name, table in tables.items():
        if "animal" in table and name != "movies":
            table = _with_further(table, done, further)
        later = table.filter([*_LATER_COLUMNS, *further] if "animal" in table else _LATER_COLUMNS)
        write_csv(
            with_units(table.drop(columns=later), calibration).join(later), stage / f"{name}.csv"
        )

    numbered = done.merge(animals[["condition", "animal", "dot"]]).sort_values("dot", kind="stable")
    unmarked = done["name"][done["wound"] == ""]
    mapped = unmarked.isin(fields.movies["name"] if fields else [])
    unmarked = unmarked.map(short)
    page = render(
        "study.html",
        study.settings,
        calibration.unit,
        name=title,
        study=study,
        movies=numbered.to_dict("records"),
        comparison=study.comparison.to_dict("records"),
        short=short,
        may_drift=design.may_drift,
        is_tentative=findings.is_tentative(study.comparison),
        main=measures[design.measure],
        main_name=design.measure,
        groups=groups,
        response=RESPONSE,
        left_out=left_out,
        powerless=findings.underpowered_families(study.comparison),
        warnings={name: record["warnings"] for name, record in records.items()},
        labels={name: measure.label(calibration) for name, measure in measures.items()},
        scale={name: measure.shown(calibration)[0] for name, measure in measures.items()},
        pictures=pictures,
        curves=curves,
        recruitment=recruitment,
        fields=fields,
        fewest={
            "bin": FEWEST_CELLS,
            "square": f"{FEWEST_TRACKS_IN_SQUARE} tracks and {FEWEST_STEPS_IN_SQUARE} steps",
        },
        unmarked=some_names(list(unmarked)),
        unmarked_in_maps=some_names(list(unmarked[mapped])),
        unmarked_not_in_maps=some_names(list(unmarked[~mapped])),
        length_unit=calibration.unit,
    )
    write_text(stage / "report.html", page)


def _with_further(
    table: pd.DataFrame, movies: pd.DataFrame, further: Sequence[str]
) -> pd.DataFrame:
    """An animal whose movies differ in a column gets all their values."""
    if not further:
        return table
    keys = ["name"] if "name" in table else ["condition", "animal"]
    values = movies.groupby(keys)[list(further)].agg(
        lambda cells: "; ".join(filter(None, cells.unique()))
    )
    return table.merge(values.reset_index(), "left", keys)


def _cells(movies: pd.DataFrame, records: dict[str, Record]) -> pd.DataFrame:
    tables = [
        pd.DataFrame(records[row.name]["cells"]).assign(
            name=row.name, condition=row.condition, animal=row.animal
        )
        for row in movies.itertuples()
    ]
    columns = [*CELL_COLUMNS, "name", "condition", "animal", "track_id", "duration"]
    cells = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    # With no movie to compare there are no rows, which would leave the names typed as numbers.
    types = dict.fromkeys(CELL_COLUMNS, float) | dict.fromkeys(("name", "condition", "animal"), str)
    return cells.reindex(columns=columns).astype(types)


def _saved(draw: Callable[[], Figure], path: Path) -> bytes:
    """Write the figure in every format, and return it as PNG."""
    figure = draw()
    files = {kind: style.rendered(figure, kind) for kind in FIGURE_FORMATS}
    for kind, content in files.items():
        write_bytes(path.with_suffix(f".{kind}"), content)
    return files["png"]

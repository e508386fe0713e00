"""A first draft of a study table, from the files in a folder."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..common.progress import Progress
from ..io.file_roles import analysis_path_for, role_of, subject_of
from ..io.images.formats import UNREAD_MOVIES
from ..io.saved.analysis_file import is_analysis
from ..io.saved.ledger import Ledger, read_record
from ..io.saved.results_folder import EARLIER_RESULTS
from ..io.tracks.pooled import names_conditions
from .movies.earlier_results import MOVIE_RECORD, STUDY_RECORD
from .movies.facts import MovieFacts, read_facts
from .movies.same_tracks import describe_same_tracks, same_tracks
from .table.names import OUT_OF_DATE, short_names
from .table.pooled import movie_columns, pooled_cells
from .table.rows import COLUMNS, rows_of

_STORES = (".geff", ".zarr")  # folders that stand for one file
_FINDINGS = ["stands_for", "stands_for_rows", "copies"]  # a scan's columns that no table has


def scan_folder(folder: Path, progress: Progress | None = None) -> pd.DataFrame:
    """A row for each track file in and below ``folder``.

    Paths are relative to ``folder``, and the condition is the name of the sub-folder. A movie,
    domain or wound is matched by its name, or by sharing a folder with a single track file. A table
    that pools several movies gets a row for each of them. Where a saved analysis stands for a track
    file, ``stands_for`` and ``stands_for_rows`` have that file and its selection. Of files with
    the same tracks one is listed, and its ``copies`` are the others, one to a line.
    """
    folder, progress = folder.resolve(), progress or Progress()
    found = [row for paths in _files_by_folder(folder) for row in _rows(paths, folder)]
    analyses = {folder / row["tracks"]: row for row in found if is_analysis(row["tracks"])}
    exports = {path: _source_of(path) for path in analyses if _is_exported(path)}
    rows = []
    for number, row in enumerate(found):
        progress.report("Looking at the tables", number / len(found) / 2)
        if is_analysis(path := folder / row["tracks"]):
            continue
        movies = _movies_in(row, folder)
        for each in movies or [row]:
            candidates = [analysis_path_for(path, each["name"] if movies else "")]
            candidates += [] if movies else _exports_of(path, exports)
            if saved := next((analyses.pop(one) for one in candidates if one in analyses), None):
                # It holds the marks and corrections, and stands for these tracks.
                kept = {
                    name: each.get(name, "") for name in ("name", "condition", "animal", "pair")
                }
                stands_for = {
                    "stands_for": each["tracks"],
                    "stands_for_rows": each.get("select", ""),
                }
                each = kept | {"tracks": saved["tracks"]} | stands_for
            rows.append(each)
    rows += analyses.values()
    columns = [*COLUMNS, "stands_for", "stands_for_rows"]
    table = pd.DataFrame(rows, dtype=object)
    table = table.reindex(columns=list(dict.fromkeys([*columns, *table])), fill_value="").fillna("")
    return _without_copies(table, folder, progress)


def describe_copies(found: pd.DataFrame) -> list[str]:
    """A sentence for each file that `scan_folder` listed in place of others."""
    sentences = (
        f"{describe_same_tracks([row.tracks, *row.copies.splitlines()])}, so only one is listed."
        for row in found.itertuples()
        if row.copies
    )
    return list(dict.fromkeys(sentences))


def with_found_rows(cells: pd.DataFrame | None, found: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A table's ``cells`` with what `scan_folder` has since ``found`` in its folder.

    New track files get rows. A row with no marks takes a movie, domain or wound where it has none,
    and an analysis that has been saved for its tracks.
    """
    if cells is None:
        cells = found.drop(columns=_FINDINGS)
        if (folder / "study_results").exists():  # its folders have the long names
            return cells
        return cells.assign(name=cells["name"].map(short_names(list(cells["name"]))))

    def resolved(cell: str) -> Path:
        return (folder / cell.replace("\\", "/")).resolve()

    cells, new = cells.reset_index(drop=True), []
    files, unmarked = cells["tracks"].map(resolved), cells["marks"] == ""
    for row in found.to_dict("records"):
        if (same := files == resolved(row["tracks"])).any():
            for role in ("movie", "domain", "wound"):
                cells.loc[same & unmarked & (cells[role] == ""), role] = row[role]
        elif row["stands_for"] and (same := files == resolved(row["stands_for"])).any():
            same &= unmarked & (cells["select"] == row["stands_for_rows"])
            cells.loc[same, ["tracks", "select"]] = row["tracks"], ""
        elif not files.isin(list(map(resolved, row["copies"].splitlines()))).any():
            new.append({name: cell for name, cell in row.items() if name not in _FINDINGS})
    columns = list(dict.fromkeys([*cells, *(name for row in new for name in row)]))
    return pd.DataFrame([*cells.to_dict("records"), *new], columns=columns).fillna("")


def latest_table(folder: Path) -> Path | None:
    """The study's table in ``folder`` that was saved last, if it has any."""
    results = Ledger.of(folder, "study").names  # its movies.csv has the columns of a study too
    files = (path for path in folder.glob("[!.~]*") if path.is_file() and path.name not in results)
    tables = [path for path in files if role_of(path) == "study"]
    return max(tables, key=lambda path: path.stat().st_mtime, default=None)


def _without_copies(table: pd.DataFrame, folder: Path, progress: Progress) -> pd.DataFrame:
    """Of rows with the same tracks, keep the one that says most about its movie."""
    facts: dict[str, MovieFacts] = {}
    places: dict[str, int] = {}
    for place, row in enumerate(rows_of(table, folder / "study.csv")[0] if len(table) else []):
        progress.report("Looking at the tables", (1 + place / len(table)) / 2)
        with suppress(Exception):  # its row stays, and the status shows its problem
            if row.files is not None:
                facts[row.name], places[row.name] = read_facts(row.files), place

    def what_it_says(name: str) -> tuple[int, ...]:
        cells, scale = table.iloc[places[name]], facts[name].calibration
        marks = is_analysis(cells["tracks"]), bool(facts[name].wound), facts[name].has_domain
        units = scale.unit == "µm", scale.frame_interval is not None
        return *marks, bool(cells["condition"]), facts[name].steps, bool(cells["movie"]), *units

    copies, left_out = [""] * len(table), []
    for group in same_tracks({name: each.longest_steps for name, each in facts.items()}):
        kept, *others = (places[name] for name in sorted(group, key=what_it_says, reverse=True))
        copies[kept] = "\n".join(table["tracks"].iloc[others])
        left_out += others
    return table.assign(copies=copies).drop(left_out).reset_index(drop=True)


def _files_by_folder(folder: Path) -> Iterator[list[Path]]:
    """Of a folder of results, only its latest analysis and the user's own files."""
    for place, inner, names in os.walk(folder):
        here = Path(place)
        exported, compared = (Ledger.of(here, kind).names for kind in ("movie", "study"))
        if MOVIE_RECORD in exported or (STUDY_RECORD in names and not compared):
            inner.clear()  # a study's own output
            continue
        stores = [name for name in inner if name.lower().endswith(_STORES)]
        inner[:] = sorted(name for name in inner if not name.startswith(".") and name not in stores)
        inner[:] = [name for name in inner if not name.startswith(EARLIER_RESULTS)]
        hidden = {*exported, *compared}
        if compared:
            inner[:] = [name for name in inner if name != OUT_OF_DATE]
        if exported:
            inner[:] = [name for name in inner if name != "figures"]
            saved = [name for name in names if _is_exported(here / name)]
            latest = max(saved, key=lambda name: (here / name).stat().st_mtime, default="")
            aside = (name for name in names if name.startswith(("kept-", "edited-")))
            hidden = {*hidden, *saved, *aside} - {latest}
        yield [
            here / name
            for name in sorted(names + stores)
            if not name.startswith((".", "~")) and name not in hidden
        ]


def _is_exported(path: Path) -> bool:
    named = re.fullmatch(r"analysis(_\d+)?", path.stem) is not None and is_analysis(path)
    return named and path.with_name("summary.json").exists()


def _source_of(exported: Path) -> str:
    return str(read_record(exported.with_name("summary.json")).get("source"))


def _exports_of(tracks: Path, exports: dict[Path, str]) -> list[Path]:
    """Results of a file of this name, in its folder or below."""
    return [
        path
        for path, source in exports.items()
        if source == tracks.name and path.is_relative_to(tracks.parent)
    ]


def _rows(paths: list[Path], folder: Path) -> Iterator[dict[str, str]]:
    roles = {path: role_of(path) for path in paths}
    paths = [path for path in paths if path.suffix.lower() not in UNREAD_MOVIES]
    tracks = [path for path in paths if roles[path] in ("analysis", "tracks")]
    # Label images beside a table of the same cells are what that table was made from.
    listed = {subject_of(path) for path in tracks if not _is_image(path)}
    tracks = [path for path in tracks if not (_is_image(path) and subject_of(path) in listed)]
    only_one = len({path.stem for path in tracks}) == 1
    for path in tracks:
        below = path.relative_to(folder).parts
        alone = (only_one and len(below) > 2) or (_is_exported(path) and len(below) > 1)
        row = {
            "name": path.parent.name if alone else path.stem,
            "condition": below[0] if len(below) > 1 else "",
            "tracks": path.relative_to(folder).as_posix(),
        }
        for role in () if roles[path] == "analysis" else ("movie", "domain", "wound"):
            found = [each for each in paths if roles[each] == role]
            named = [each for each in found if subject_of(each) == subject_of(path)]
            # A picture that merely lies there must not become the domain.
            beside = [
                each for each in found if each.suffix.lower() != ".png" or not subject_of(each)
            ]
            found = named or (beside if only_one else [])
            row[role] = found[0].relative_to(folder).as_posix() if len(found) == 1 else ""
        yield row


def _movies_in(row: dict[str, str], folder: Path) -> list[dict[str, str]]:
    """Nothing unless the row's table is pooled. No file beside it can belong to all its movies."""
    path = folder / row["tracks"]
    if role_of(path) != "tracks" or not (columns := movie_columns(path)):
        return []
    condition = next(filter(names_conditions, columns), None)
    movies = pooled_cells(path, condition=condition).assign(tracks=row["tracks"])
    if condition is None and row["condition"]:
        movies = movies.assign(condition=row["condition"])
    return list(movies.to_dict("records"))


def _is_image(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff", ".png")

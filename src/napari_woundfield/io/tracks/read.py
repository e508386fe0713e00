"""`read_tracks`: find the reader that recognises a file, and calibrate what it reads."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.errors import InputError
from ...tracks import Selection, Tracks
from ...tracks.attributes import check_selection
from ...tracks.calibration import Calibration, Unit
from ..failures import PathLike, first_bytes, reading
from ..images.formats import MICROSCOPE_SUFFIXES, refuse_unread_movie
from ..units import length_unit
from .formats import geff_store, label_movie, mtrackj, point_table, xml_tracks
from .reader import HOW_TO_GET_TRACKS, ColumnChoice, Reader, Request
from .roles import check_roles

# The first that recognises a path reads it. Any folder may hold labels, and any file a table.
READERS = (
    geff_store.READER,
    label_movie.READER,
    xml_tracks.READER,
    mtrackj.READER,
    point_table.READER,
)


def read_tracks(
    path: PathLike,
    sheet: str | int | None = None,
    columns: ColumnChoice | None = None,
    pixel_size: float | None = None,
    frame_interval: float | None = None,
    *,
    unit: str | None = None,
    select: Selection | None = None,
    origin: tuple[float, float] | None = None,
    frame_stride: int | None = None,
) -> Tracks:
    """Read tracks from a table, a tracker's own file, a label movie or a GEFF store.

    Parameters
    ----------
    path
        The file or folder. Its format is told from its contents.
    sheet
        The sheet of a workbook or the matrix of a MATLAB file, if several hold tracks.
    columns
        For a table, the name or 0-based position of the column for any of ``track_id``,
        ``frame``, ``time``, ``x``, ``y`` and ``z``. The others are found by their names.
    pixel_size, frame_interval
        In µm and s. They replace what the file states. Positions in µm are rescaled only if the
        file states the pixel size that they were made with.
    unit
        ``"px"`` or ``"µm"`` (or ``"um"``): what the positions are in, whatever the file states.
    select
        For any column, the value to keep or a list of them: ``{"animal": "larva a"}``.
    origin
        For positions on the stage, the x and y of the outer corner of the movie's first pixel.
    frame_stride
        If the file numbers the slices of a stack, how many make a frame: channels times depths.

    Returns
    -------
    Tracks
        Its ``source`` has the format, notes on what was assumed, and counts of what was left out.

    Raises
    ------
    ChoiceNeededError
        The file is ambiguous; the error says which of the arguments above settles it.
    InputError
        The file cannot be used.
    """
    path = Path(path)
    answers = given(
        pixel_size=pixel_size,
        frame_interval=frame_interval,
        origin=origin,
        frame_stride=frame_stride,
    )
    Calibration(**answers)  # refuse bad values before a long read
    with reading(path, "tracks"):
        request = _request(path, sheet, columns, unit, select)
        reader = _reader_of(request)
        tracks = reader.read(request).to_tracks(request.unit).recalibrated(**answers)
        return tracks if reader.selects else tracks.select(request.select)


def list_groups(
    path: PathLike,
    by: Sequence[str] | None = None,
    sheet: str | int | None = None,
    columns: ColumnChoice | None = None,
) -> pd.DataFrame:
    """The movies, animals or conditions that one table pools, each a row of text.

    ``by`` names the columns; by default, those that separate movies or name conditions. A row, as
    a dictionary, is a ``select`` for `read_tracks`.
    """
    path = Path(path)
    with reading(path, "tracks"):
        request = _request(path, sheet, columns)
        if _reader_of(request) is not point_table.READER:
            raise InputError(f"{path.name} is not a table, so it holds one movie. Open it alone.")
        return point_table.groups_in(request, by)


def holds_tracks(folder: PathLike) -> bool:
    """Whether a folder is a GEFF store, holds one, or has labels with a lineage file."""
    try:
        return bool(geff_store.stores_in(Path(folder))) or label_movie.has_lineage(Path(folder))
    except OSError:
        return False


def looks_like_tracks_xml(path: PathLike) -> bool:
    """Whether the file starts like XML from TrackMate, Icy or ISBI. Never raises."""
    try:
        return xml_tracks.is_tracks_xml(first_bytes(Path(path)))
    except (OSError, ValueError):
        return False


def given(**values: Any) -> dict[str, Any]:
    """Those of the keywords that are not None."""
    return {name: value for name, value in values.items() if value is not None}


def chosen_unit(unit: str | None) -> Unit | None:
    if unit is None:
        return None
    if length_unit(unit) not in ("px", "µm"):
        raise InputError(f"The unit must be 'px' or 'µm' (or 'um'), not {unit!r}.")
    return "px" if length_unit(unit) == "px" else "µm"


def _reader_of(request: Request) -> Reader:
    reader = next(reader for reader in READERS if reader.recognises(request))
    if reader is point_table.READER:
        _refuse_movie(request.path)
    return reader


def _refuse_movie(path: Path) -> None:
    """Say that a movie is a movie, before the table reader calls it damaged."""
    refuse_unread_movie(path)
    if path.suffix.lower() not in MICROSCOPE_SUFFIXES:
        return
    message = f"{path.name} is a movie. Open it as the movie (--movie), beside a file of tracks."
    if path.suffix.lower() == ".ims":
        raise InputError(f"{message} To get its tracks, export the statistic Position from Imaris.")
    raise InputError(f"{message} {HOW_TO_GET_TRACKS}")


def _request(
    path: Path,
    sheet: str | int | None,
    columns: ColumnChoice | None,
    unit: str | None = None,
    select: Selection | None = None,
) -> Request:
    check_roles(columns or {})
    check_selection(select or {})
    # A file dialog cannot choose a folder, so the file that describes one stands for it.
    if path.name in (*geff_store.ZARR_FILES, *label_movie.LINEAGE_FILES) and path.is_file():
        path = path.resolve().parent
    start = b"" if path.is_dir() else first_bytes(path)
    return Request(path, start, sheet, columns or {}, chosen_unit(unit), select or {})

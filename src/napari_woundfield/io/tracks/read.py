"""`read_tracks`: tell a file's format from its contents, and hand it to the right reader."""

from __future__ import annotations

from pathlib import Path

from ...calibration import Calibration, Unit
from ...errors import InputError
from ...tracks import Tracks
from ..failures import PathLike, first_bytes, reading
from ..images.stack import is_tiff
from ..units import length_unit
from .formats.geff_store import ZARR_FILES, find_geff, read_geff
from .formats.label_movie import LINEAGE_FILES, read_label_tracks
from .formats.mtrackj import is_mdf, read_mdf
from .formats.point_table import read_track_table
from .formats.xml_tracks import is_tracks_xml, is_xml, read_track_xml
from .raw_points import Points
from .roles import ColumnChoice, check_roles


def read_tracks(
    path: PathLike,
    sheet: str | int | None = None,
    columns: ColumnChoice | None = None,
    pixel_size: float | None = None,
    frame_interval: float | None = None,
    *,
    unit: str | None = None,
) -> Tracks:
    """Read tracks from a table, a tracker's own file, a label movie or a GEFF store.

    Parameters
    ----------
    sheet
        The sheet of a workbook, needed only if several hold tracks.
    columns
        For a table, the name or 0-based position of the column for any of ``track_id``,
        ``frame``, ``time``, ``x``, ``y`` and ``z``. The others are found by their names.
    pixel_size, frame_interval
        In µm and s. They replace what the file states. Positions in µm are never rescaled.
    unit
        ``"px"`` or ``"µm"`` (or ``"um"``): what the positions are in, whatever the file states.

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
    path, columns = Path(path), columns or {}
    chosen_unit = _chosen_unit(unit)
    check_roles(columns)
    Calibration("px", pixel_size, frame_interval)  # refuse bad values before a long read
    with reading(path, "tracks"):
        points = _read_points(path, sheet, columns, chosen_unit)
        return points.to_tracks(chosen_unit, pixel_size, frame_interval)


def looks_like_tracks_xml(path: PathLike) -> bool:
    """Whether the file starts like XML from TrackMate, Icy or ISBI. Never raises."""
    try:
        return is_tracks_xml(first_bytes(Path(path)))
    except (OSError, ValueError):
        return False


def _chosen_unit(unit: str | None) -> Unit | None:
    if unit is None:
        return None
    if length_unit(unit) not in ("px", "µm"):
        raise InputError(f"The unit must be 'px' or 'µm' (or 'um'), not {unit!r}.")
    return "px" if length_unit(unit) == "px" else "µm"


def _read_points(
    path: Path, sheet: str | int | None, columns: ColumnChoice, unit: Unit | None
) -> Points:
    # A file dialog cannot choose a folder, so the file that describes one stands for it.
    if path.name in (*ZARR_FILES, *LINEAGE_FILES) and path.is_file():
        path = path.resolve().parent
    if path.is_dir():
        graph = find_geff(path)
        return read_geff(graph) if graph else read_label_tracks(path)
    start = first_bytes(path)
    if is_tiff(start):
        return read_label_tracks(path)
    if is_xml(start):
        return read_track_xml(path)
    if is_mdf(start):
        return read_mdf(path)
    return read_track_table(path, sheet, columns, unit)

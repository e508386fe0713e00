"""``analysis.woundfield``: the inputs, settings and results of one movie in one file."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.inputs import Inputs, MovieReference, points_to_analyse
from ...analysis.outdated import MotionWords, SavedMotion, finding_as_saved, motion_as_saved
from ...analysis.results import Results, after_stages
from ...analysis.settings import Settings
from ...analysis.stages import STAGES, other_method
from ...analysis.summary import VERSION, picked, plain, summarise
from ...common.progress import Progress
from ...drift.measured import Drift
from ...field.domain import Domain
from ...field.kinds import stand_in_settings
from ...field.prediction import Prediction
from ...field.stored import field_content, restore_field
from ...motion.chance import Chance, RandomMotion, measure
from ...motion.parts import RandomParts
from ...motion.settings import MotionSettings
from ...response.wound import Wound
from ...smoothing.smooth import Smoothed
from ...tracks import Source, Tracks, build_tracks
from ...tracks.calibration import Calibration
from ..failures import PathLike, reading
from .archive import from_entry, read_manifest, to_entry, with_arrays, write_archive
from .migration import migrated
from .settings_file import refuse_newer

SUFFIX = ".woundfield"
FORMAT_VERSION = 4


def is_analysis(path: PathLike) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def save_analysis(
    results: Results,
    path: PathLike,
    *,
    view: dict[str, Any] | None = None,
    final_folder: Path | None = None,
) -> None:
    """Write everything but the movie's pixels. A failure leaves any earlier file whole.

    Parameters
    ----------
    results
        At any point of their progress.
    path
        By custom it ends in ``.woundfield``.
    view
        The viewer's own note of what was on screen.
    final_folder
        Where the file will be moved to, if it will: the movie is noted relative to that.
    """
    path, inputs, finding = Path(path), results.inputs, results.finding
    tracks, folder = inputs.tracks, final_folder or path.parent
    content: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "software_version": VERSION,
        "settings": results.settings.model_dump(),
        "tracks": {
            "ids": tracks.ids.tolist(),
            "track_index": tracks.track_index,
            "frames": tracks.frames,
            "xy": tracks.xy,
            "attributes": tracks.attribute_lists(),
        },
        "calibration": asdict(tracks.calibration),
        "source": asdict(tracks.source),
        "excluded": sorted(inputs.excluded),
        "checked": sorted(inputs.checked),
        "splits": sorted(inputs.splits),
        "select": dict(inputs.select),
        "drift": to_entry(inputs.drift),
        "tissue_is_still": inputs.tissue_is_still,
        "warnings": inputs.warnings,
        "unanswered": inputs.unanswered,
        "domain": to_entry(inputs.domain),
        "wound": to_entry(inputs.wound),
        "movie": _movie_entry(inputs.movie, folder) if inputs.movie else None,
        "view": view or {},
        # These are quick to work out again, but a later version may give others.
        "finding": picked(finding, "headline sentences") if finding else None,
        "wound_radius": results.wound.arrival_distance if results.wound else None,
        "summary": summarise(results),  # for people and other programs; it is not read back
    }
    if smoothed := results.smoothed:
        content["smoothed"] = picked(smoothed, "reference_length columns outcomes vanished")
    for key, motion in (("motion", results.motion), ("other_motion", results.other_motion)):
        if motion:
            content[key] = _motion_entry(motion)
    if results.field:
        content["field"] = field_content(results.field)
    if prediction := results.prediction:
        content["prediction"] = _prediction_entry(prediction)
    if (shown := results.shown) and shown.score and results.consensus_stands_in:
        content["stand_in"] = field_content(shown) | {"score": _prediction_entry(shown.score)}
    content["field_problem"] = results.field_problem
    write_archive(path, content)


def load_analysis(path: PathLike) -> Results:
    """Open a saved analysis with its results as they were.

    If an earlier version saved it, the warnings say what a new run would change, and
    `Results.renewed` drops just that.

    Parameters
    ----------
    path
        A file of this or any earlier version.

    Returns
    -------
    Results
        ``inputs.movie.path`` is where the movie is now, if it is still at its old place, at the
        same place relative to this file, or in or just below this file's folder.
    """
    return load_with_view(path)[0]


def load_with_view(path: PathLike) -> tuple[Results, dict[str, Any]]:
    path = Path(path)
    with reading(path, "a saved analysis"):
        manifest = read_manifest(path)
        refuse_newer(path, manifest["format_version"], FORMAT_VERSION)
        content = migrated(with_arrays(path, manifest))
        results = Results(_inputs(content, path), Settings(**content["settings"]))
        results = _with_quick_results(_with_saved_results(results, content), content)
        return results, dict(content["view"])


def saved_domain(mask: np.ndarray, **placement: list[Any]) -> Domain:
    """A domain from its entry, in which JSON has turned tuples into lists."""
    as_tuples: dict[str, Any] = {name: tuple(values) for name, values in placement.items()}
    return Domain(mask, **as_tuples)


def _inputs(content: dict[str, Any], path: Path) -> Inputs:
    saved = content["tracks"]
    table = pd.DataFrame(
        {
            "track_id": pd.Series(saved["ids"]).to_numpy()[saved["track_index"]],
            "frame": saved["frames"],
            "x": saved["xy"][:, 0],
            "y": saved["xy"][:, 1],
        }
    )
    checked = build_tracks(table, Calibration(), Source(path.name)).table
    _require(
        len(checked) == len(table) and np.array_equal(checked[["x", "y"]], saved["xy"]), "tracks"
    )
    tracks = Tracks(
        checked.assign(track_id=table["track_id"]),
        Calibration(**content["calibration"]),
        Source.from_dict(content["source"]),
    ).with_attributes(saved["attributes"])
    return Inputs(
        tracks,
        domain=from_entry(saved_domain, content["domain"]),
        wound=from_entry(Wound, content["wound"]),
        movie=_movie_reference(content["movie"], path) if content["movie"] else None,
        excluded=frozenset(content["excluded"]),
        warnings=tuple(content["warnings"]),
        drift=from_entry(Drift, content["drift"]),
        splits=frozenset((str(track), int(frame)) for track, frame in content["splits"]),
        checked=frozenset(content["checked"]),
        select=dict(content["select"]),
        unanswered=tuple(content["unanswered"]),
        tissue_is_still=bool(content["tissue_is_still"]),
    )


def _with_saved_results(results: Results, content: dict[str, Any]) -> Results:
    if "smoothed" not in content:
        return results
    inputs, settings = results.inputs, results.settings
    tracks = points_to_analyse(inputs, settings)
    used = settings.smoothing.but(reference_length=content["smoothed"]["reference_length"])
    smoothed = Smoothed(tracks, used, **content["smoothed"])
    _require(
        smoothed.outcomes.shape == (len(tracks), 4)
        and smoothed.columns.shape == (5, len(smoothed.track_index))
        and smoothed.vanished.shape == (len(tracks.table),)
        and np.isfinite(smoothed.xy).all(),
        "curves",
    )
    motion = _motion(content.get("motion"), tracks, settings.motion)
    other = _motion(content.get("other_motion"), tracks, other_method(settings.motion))
    unlooped = None if settings.smoothing.smooth_over else smoothed
    results = Results(
        inputs, settings, smoothed, motion, other_motion=other, points=tracks, unlooped=unlooped
    )
    if saved := content.get("field"):
        field = restore_field(saved, smoothed, inputs.cut_domain, settings.field)
        results = replace(results, field=field)
    if saved := content.get("prediction"):
        results = replace(results, prediction=_prediction(saved, settings))
    if saved := content.get("stand_in"):
        shown = restore_field(saved, smoothed, inputs.cut_domain, stand_in_settings(settings.field))
        results = replace(results, shown=shown.with_score(_prediction(saved["score"], settings)))
    return replace(results, field_problem=content["field_problem"])


def _with_quick_results(results: Results, content: dict[str, Any]) -> Results:
    """Run the stages that are not saved, but keep the saved wound radius and wording."""
    if results.smoothed is None:
        return results
    settings = results.settings
    if (radius := content["wound_radius"]) is not None:
        results = replace(results, settings=settings.but(arrival_distance=radius))
    quick = tuple(stage for stage in STAGES if not stage.is_saved)
    results = after_stages(quick, results, Progress())
    if results.finding and content["finding"]:
        results = replace(results, finding=finding_as_saved(results.finding, content["finding"]))
    return replace(results, settings=settings)


def _prediction_entry(prediction: Prediction) -> dict[str, Any]:
    return asdict(prediction) | plain(picked(prediction, "cosine varying_cosine"))


def _prediction(saved: dict[str, Any], settings: Settings) -> Prediction:
    scored = ("cosine", "varying_cosine") if settings.field.time_window else ("cosine",)
    missing: dict[str, Any] = {name: np.nan for name in scored if saved[name] is None}
    return Prediction(**(saved | missing))


def _motion_entry(motion: RandomMotion) -> dict[str, Any]:
    entry = {
        "parts": picked(motion.parts, "first last found_by too_short"),
        "chance": None,
        "words": None,
        "may_count_jumps": isinstance(motion, SavedMotion) and motion.counts_jumps,
    }
    if chance := motion.chance:
        entry["chance"] = asdict(chance) | {"interval": np.array(chance.interval)}
        entry["words"] = picked(motion, "verdict doubt sentence")
    return entry


def _motion(
    saved: dict[str, Any] | None, tracks: Tracks, settings: MotionSettings
) -> RandomMotion | None:
    if saved is None:
        return None
    parts = RandomParts(tracks, **saved["parts"])
    # Compiled code follows these rows without checking them.
    ordered = (parts.first >= 0) & (parts.first < parts.last)
    owner = tracks.track_index
    _require(ordered.all() and (owner[parts.first] == owner[parts.last]).all(), "random parts")
    motion, words = measure(parts, settings), None
    if chance := saved["chance"]:
        motion = replace(motion, chance=Chance(**chance | {"interval": tuple(chance["interval"])}))
    if saved["words"]:
        words = MotionWords(**{name: str(text) for name, text in saved["words"].items()})
    return motion_as_saved(motion, words, bool(saved["may_count_jumps"]))


def _require(holds: Any, what: str) -> None:
    if not holds:
        raise ValueError(f"its {what} do not fit the rest of it")


def _movie_entry(movie: MovieReference, folder: Path) -> dict[str, Any]:
    entry = {**asdict(movie), "path": None, "relative_path": None}
    if movie.path is not None:
        entry["path"] = str(movie.path)
        with suppress(ValueError):  # on another Windows drive
            entry["relative_path"] = Path(os.path.relpath(movie.path, folder.resolve())).as_posix()
    return entry


def _movie_reference(entry: dict[str, Any], analysis: Path) -> MovieReference:
    found = None
    if entry["path"] is not None:
        folder, old = analysis.resolve().parent, Path(entry["path"])
        name = PureWindowsPath(entry["path"]).name  # splits at either kind of slash
        places = [folder / (entry["relative_path"] or name), old, folder / name]
        with suppress(OSError):
            below = [inner / name for inner in folder.iterdir() if os.path.exists(inner / name)]  # noqa: PTH110
            places += below if len(below) == 1 else []  # several could be other animals' movies
        found = next((place.resolve() for place in places if os.path.exists(place)), old)  # noqa: PTH110
    frames, rows, columns = map(int, entry["shape"])
    return MovieReference(
        entry["name"],
        (frames, rows, columns),
        found,
        entry["channel"],
        entry["axes"],
        entry["position"],
    )

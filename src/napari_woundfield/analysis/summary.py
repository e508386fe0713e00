"""What an analysis found, left out and doubts, in numbers and in words."""

from __future__ import annotations

import math
from importlib.metadata import version
from typing import Any

import numpy as np

from ..common.words import counted
from ..field.kinds import WHY_CONSENSUS
from ..motion.chance import RandomMotion
from ..motion.jumps import describe_jumps, describe_many_jumps
from ..motion.knocks import describe_knocks
from ..motion.persistence import DIRECTED, RANDOM
from ..response.measures.recruitment import describe_recruitment
from ..tracks import Tracks
from .outdated import outdated
from .results import Results

VERSION = version("napari-woundfield")
CITATION = (
    "Lupi G, Park SA, Ambroz M, Ozbilgic R, Nguyen Chi M, Lutfalla G, Mikula K. Mathematical and "
    "numerical methods for understanding immune cell motion during wound healing. arXiv:2503.10552."
)


def describe_source(tracks: Tracks) -> list[str]:
    """What was read: the format, counts and units, what was assumed, and what was left out."""
    source = tracks.source
    usual = tracks.usual_frame_step
    gaps = counted(int((tracks.frame_steps > usual).sum()), "gap")
    marked = f", usually {usual} apart" if usual > 1 else ""
    return [
        f"{source.name}: {source.format}",
        tracks.describe(),
        f"Frames {tracks.frames.min()} to {tracks.frames.max()}{marked}, {gaps}",
        *source.notes,
        *(f"Left out: {count:,} {reason}" for reason, count in source.left_out.items()),
    ]


def left_out(results: Results) -> dict[str, int]:
    """Everything that was read or found but not used, counted by reason."""
    smoothed = results.smoothed
    counts = dict((smoothed.tracks if smoothed else results.inputs.tracks).source.left_out)
    if smoothed:
        counts["curve points in unresolved loops"] = int(np.isnan(smoothed.velocity[:, 0]).sum())
    if results.attraction:
        counts["steps in which the tracker or the stage jumped"] = results.attraction.jumps
    if results.motion:
        counts["random stretches of fewer than 5 points"] = results.motion.parts.too_short
    if results.field:
        counts["curve points outside the domain"] = results.field.samples_outside
        counts["islands of the domain with no track"] = len(results.field.empty_islands)
    if results.wound:
        why = "cells with no direction to test: they start in the wound or end where they start"
        counts[why] = results.wound.cells_without_direction
    return {reason: count for reason, count in counts.items() if count}


def warnings(results: Results) -> list[str]:
    """Reasons for caution, in whole sentences."""
    drift = results.inputs.drift
    found = [*results.inputs.warnings, *(drift.warnings if drift else ())]
    if smoothed := results.smoothed:
        found += track_warnings(results)
        if stuck := int((~smoothed.converged).sum()):
            found.append(f"Tracks that reached the work limit with loops left: {stuck}.")
        if released := int((smoothed.released & results.needs_a_look).sum()):
            found.append(
                f"Smoothing stalled on a loop in {counted(released, 'track')}, so that loop was "
                "forced out. Wide loops and a high λ both cause this. If a cell went far and came "
                "back, the setting Widest loop keeps its path."
            )
        if results.settings.smoothing.stop == "hausdorff":
            found.append("Smoothing stopped once the curves were still, so loops may remain.")
    if results.motion and results.motion.msd.lags_fitted == 2:
        found.append("The MSD slope rests on only two time lags.")
    if results.field_problem:
        found.append(results.field_problem)
    if results.field and results.field.empty_islands:
        found.append(results.field.describe_domain() + ".")
    if (shown := results.shown) and shown.score and shown.score.is_like_chance(in_windows=True):
        found.append(shown.score.brief)
    return [*found, *outdated(results)]


def track_warnings(results: Results) -> list[str]:
    """Faults of the tracking that the user can mend."""
    unit = results.inputs.tracks.calibration.unit
    found = [describe_knocks(results.knocks, unit), describe_jumps(results.jumps, unit)]
    found.append(describe_many_jumps(results.jumps, results.analysed_tracks))
    if still := int(results.never_moves.sum()):
        found.append(
            f"Cells that never move: {still:,}. They lower the slope and the mean speed; the "
            "setting Skip still cells leaves them out."
        )
    return list(filter(None, found))


def describe_arrivals(results: Results) -> str:
    """How many cells are at the marked wound, and come and go; empty with no wound."""
    if (wound := results.wound) is None:
        return ""
    unit = results.inputs.tracks.calibration.unit
    return describe_recruitment(wound.recruitment, wound.arrival_distance, unit)


def findings(results: Results) -> list[str]:
    """The answer to each question that the analysis asks, the main one first."""
    found = results.finding
    lines = [f"{found.headline}.", " ".join(found.sentences)] if found else []
    lines.append(describe_arrivals(results))
    for motion in results.motions:
        lines += [describe_parts(motion) + ".", motion.sentence]
    if (shown := results.shown) and shown.score:
        lines.append(
            f"{WHY_CONSENSUS if results.consensus_stands_in else ''} {shown.score.sentence}".strip()
        )
    if drift := results.inputs.drift:
        lines.append(f"{drift.describe(results.inputs.tracks.calibration.unit)}, was removed.")
    if results.smoothed:
        lines.append(describe_smoothing(results) + ".")
    return list(filter(None, lines))


def describe_smoothing(results: Results) -> str:
    smoothed = results.smoothed
    assert smoothed is not None
    text = f"{smoothed.converged.sum():,} of {len(smoothed.tracks):,} tracks smoothed"
    if doubtful := int(results.needs_a_look.sum()):
        text += f"; {counted(doubtful, 'needs', 'need')} a look"
    return text


def describe_parts(motion: RandomMotion, short: bool = False) -> str:
    parts = motion.parts
    method = "" if short else f" by {parts.found_by}"
    return f"{len(parts):,} random parts{method} take {parts.share_of_time:.0%} of the time"


def summarise(results: Results) -> dict[str, Any]:
    """The analysis as plain JSON values. A number that is not defined is None."""
    tracks, smoothed, field = results.inputs.tracks, results.smoothed, results.field
    calibration = tracks.calibration
    summary: dict[str, Any] = {
        "software": f"napari-woundfield {VERSION}",
        "source": tracks.source.name,
        "format": tracks.source.format,
        "tracks": len(tracks),
        "points": len(tracks.table),
        "units": {
            "length": calibration.unit,
            "time": calibration.time_unit,
            "speed": calibration.speed_unit,
        },
        "pixel_size_um": calibration.pixel_size,
        "frame_interval_s": calibration.frame_interval,
    }
    if (finding := results.finding) is not None:
        summary["headline"] = finding.headline
        summary["finding"] = picked(
            finding, "verdict headline sentences speed interval place wound_is_off peak_time"
        )
        evidence = "verdict convergence interval flow flow_interval flow_p_value"
        summary["attraction"] = {
            "headline": finding.headline,
            **picked(finding.attraction, evidence),
            "place": finding.place,
            "region": finding.region,
        }
    if drift := results.inputs.drift:
        summary["drift"] = picked(drift, "method channel landmarks")
    if smoothed:
        summary["smoothing"] = {
            "tracks": len(smoothed.tracks),
            "converged": smoothed.status["converged"].sum(),
            "released": smoothed.status["released"].sum(),
            "reference_length": smoothed.reference_length,
            "need_a_look": results.needs_a_look.sum(),
            "jumps": len(results.jumps),
            "never_move": results.never_moves.sum(),
        }
    for key, motion in zip(("random_motion", "other_method"), results.motions, strict=False):
        summary[key] = {
            "found_by": motion.parts.found_by,
            "parts": len(motion.parts),
            "share_of_time": motion.parts.share_of_time,
            "lags_fitted": motion.msd.lags_fitted,
            "regime": motion.msd.regime,
            "position_error": motion.chance.position_error if motion.chance else None,
            **picked(motion, "alpha hurst interval null_interval p_value verdict is_borderline"),
        }
    if persistence := results.persistence:
        summary["persistence"] = {
            "mean_turning_angle": persistence.mean_turn,
            "median_directed_duration": persistence.median_duration(DIRECTED),
            "median_random_duration": persistence.median_duration(RANDOM),
        }
    if field:
        summary["field"] = {
            "method": field.settings.method,
            "consensus_strength": field.strength,
            "nodes": field.grid.node_count,
            "cell_size": field.grid.cell_size,
            "first_cell_centre": field.centres[0, 0],
            "samples_outside": field.samples_outside,
            "empty_islands": field.empty_islands,
            "time_window": field.movie.windows.width if field.movie else None,
        }
        if prediction := results.prediction:
            summary["field"] |= picked(prediction, "cosine chance_level p_value varying_cosine")
        if shown := results.shown:
            score = picked(shown.score, "cosine chance_level p_value varying_cosine")
            summary["field"] |= {"shown": shown.settings.method, "shown_score": score}
    if results.wound:
        summary["wound"] = {
            "kind": results.wound.wound.kind,
            "arrival_distance": results.wound.arrival_distance,
            "arrived": results.per_track["arrived"].sum(),
            "mean_fmi_toward": results.per_track["fmi_toward"].mean(),
            "rayleigh": vars(results.wound.rayleigh),
            "from_tracks": results.wound.wound.from_tracks,
            "arrivals": results.wound.recruitment["arrivals"].sum(),
            "departures": results.wound.recruitment["departures"].sum(),
        }
    if approach := results.approach:
        summary["approach"] = picked(
            approach, "speed interval overall_speed overall_interval reach"
        )
    summary |= {
        "findings": findings(results),
        "warnings": warnings(results),
        "notes": tracks.source.notes,
        "left_out": left_out(results),
        "excluded": sorted(results.inputs.excluded),
        "checked": sorted(results.inputs.checked),
        "splits": sorted(results.inputs.splits),
        "select": dict(results.inputs.select),
        "settings": results.settings.model_dump(),
    }
    return plain(summary)


def picked(value: object, names: str) -> dict[str, Any]:
    """Some attributes of ``value``, whose ``names`` are separated by spaces."""
    return {name: getattr(value, name) for name in names.split()}


def plain(value: Any) -> Any:
    """``value`` with numpy's types as Python's and NaN as None, ready for strict JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

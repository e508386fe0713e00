"""What an analysis found, left out and doubts, in numbers and in words."""

from __future__ import annotations

import math
from importlib.metadata import version
from typing import Any

import numpy as np

from .analysis import Results
from .motion.chance import CONFINED, NOISE_CAVEAT, RandomMotion
from .smoothing.settings import Parameters
from .tracks import Tracks

VERSION = version("napari-woundfield")
CITATION = (
    "Lupi G, Park SA, Ambroz M, Ozbilgic R, Nguyen Chi M, Lutfalla G, Mikula K. Mathematical and "
    "numerical methods for understanding immune cell motion during wound healing. arXiv:2503.10552."
)


def describe_source(tracks: Tracks) -> list[str]:
    """What was read: the format, counts and units, what was assumed, and what was left out."""
    source = tracks.source
    gaps = int((np.diff(tracks.frames)[tracks.starts_step[:-1]] > 1).sum())
    return [
        f"{source.name}: {source.format}",
        tracks.describe(),
        f"Frames {tracks.frames.min()} to {tracks.frames.max()}, {gaps:,} gaps",
        *source.notes,
        *(f"Left out: {count:,} {reason}" for reason, count in source.left_out.items()),
    ]


def left_out(results: Results) -> dict[str, int]:
    """Everything that was read or found but not used, counted by reason."""
    smoothed = results.smoothed
    counts = dict((smoothed.tracks if smoothed else results.inputs.tracks).source.left_out)
    if smoothed:
        counts["curve points in unresolved loops"] = int(np.isnan(smoothed.columns[2]).sum())
    if results.motion:
        counts["random stretches of fewer than 5 points"] = results.motion.parts.too_short
    if results.field:
        counts["curve points outside the domain"] = results.field.samples_outside
        counts["islands of the domain with no sample"] = len(results.field.empty_islands)
    if results.wound:
        counts[
            "cells with no direction to test: they start in the wound or end where they start"
        ] = len(results.wound.per_track) - results.wound.rayleigh.cells
    return {reason: count for reason, count in counts.items() if count}


def warnings(results: Results) -> list[str]:
    """Reasons for caution, in whole sentences."""
    found = list(results.inputs.warnings)
    if results.smoothed:
        status = results.smoothed.status
        if stuck := int((~status["converged"]).sum()):
            found.append(f"Tracks that reached the work limit with loops left: {stuck}.")
        if released := int(status["released"].sum()):
            found.append(
                f"Tracks with a loop so large that it was removed without attraction: {released}. "
                "A cell that went far and came back is counted as moving at random."
            )
        if results.settings.smoothing.stop == "hausdorff":
            found.append("Smoothing stopped once the curves were still, so loops may remain.")
    if results.motion:
        if results.motion.msd.lags_fitted == 2:
            found.append("The MSD slope rests on only two time lags.")
        if results.motion.verdict == CONFINED:
            found.append(NOISE_CAVEAT)
    if results.field_problem:
        found.append(results.field_problem)
    if results.field and results.field.empty_islands:
        found.append(results.field.describe_domain() + ".")
    if results.prediction and results.prediction.p_value > 0.05:
        found.append(
            "The field does no better than chance, so do not read its arrows as attraction."
        )
    return found


def findings(results: Results) -> list[str]:
    """One sentence for each question that the analysis answers."""
    lines = [results.smoothed.describe() + "."] if results.smoothed else []
    for motion in results.motions:
        lines += [describe_parts(motion) + ".", motion.sentence]
    if results.prediction:
        lines.append(results.prediction.sentence)
    if results.wound:
        lines.append(results.wound.rayleigh.sentence)
    return lines


def describe_parts(motion: RandomMotion, short: bool = False) -> str:
    parts = motion.parts
    method = "" if short else f" by {parts.found_by}"
    return f"{len(parts):,} random parts{method} take {parts.share_of_time:.0%} of the time"


def methods_paragraph(results: Results) -> str:
    """A paragraph for a paper's methods section, with the values that were used."""
    smoothed, motion, field = results.smoothed, results.motion, results.field
    if smoothed is None or motion is None:
        return ""
    used, unit = smoothed.settings, smoothed.tracks.calibration.unit
    deltas = f"δ = {used.delta:g}"
    if used.mode == "adaptive":
        deltas = f"δmin = {used.delta_min:g}, δmax = {used.delta_max:g}"
    step = f"τ {'=' if used.scheme == 'paper' else 'from'} {Parameters.of(used).tau:.3g}"
    scheme = f"the published scheme (ω = {used.omega:g})"
    if used.scheme == "fast":
        scheme = "a scheme without tangential velocity"
    stop = "no self-intersection was left"
    if used.stop == "hausdorff":
        stop = f"the Hausdorff distance fell below {used.hausdorff_tolerance:g}"
    text = (
        f"{len(smoothed.tracks):,} tracks ({smoothed.tracks.calibration.describe()}) were analysed "
        f"with napari-woundfield {VERSION}, after Lupi et al. (arXiv:2503.10552). They "
        "were smoothed "
        f"by curve evolution with {scheme} and {used.mode} parameters ({deltas}, "
        f"λ = {used.lambda_max:g}, {step}, reference length "
        f"{smoothed.reference_length:.4g} {unit}) "
        f"until {stop}. Random parts of at least 5 points were found by {motion.parts.found_by}, "
        f"and the log-log slope of their {motion.msd.kind.upper()} was fitted over "
        f"{motion.msd.lags_fitted} lags."
    )
    if motion.chance:
        text += (
            " Its 95% interval came from resampling whole tracks, and its chance level from "
            f"{len(motion.chance.null_slopes)} copies with each track's steps shuffled and put "
            f"through the same selection (seed {results.settings.motion.seed})."
        )
        if motion.chance.fast_slope is not None:
            text += " For that test, tracks and copies alike were smoothed by the fast scheme."
    if field:
        samples = "as Dirichlet values"
        if field.strength is not None:
            samples = (
                f"as a penalty on direction and speed (consensus strength {field.strength:.3g})"
            )
        text += (
            f" The field was found from Laplace's equation for {2 + field.settings.solve_length} "
            f"quantities on a grid of {field.grid.cell_size:.3g} {unit}, with the smoothed "
            f"velocities {samples} and no flux through the domain's edge."
        )
    if results.prediction:
        text += " It was scored on left-out tracks by five-fold cross-validation."
    if results.wound:
        text += (
            f" The wound was marked as a {results.wound.wound.kind}; cells within "
            f"{results.wound.arrival_distance:.3g} {unit} of it counted as arrived, and directions "
            "relative to it were tested by Rayleigh's test with one value per cell."
        )
    return text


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
    if smoothed:
        summary["smoothing"] = {
            "tracks": len(smoothed.tracks),
            "converged": smoothed.status["converged"].sum(),
            "released": smoothed.status["released"].sum(),
            "reference_length": smoothed.reference_length,
        }
    for key, motion in zip(("random_motion", "other_method"), results.motions, strict=False):
        summary[key] = {
            "found_by": motion.parts.found_by,
            "parts": len(motion.parts),
            "share_of_time": motion.parts.share_of_time,
            "lags_fitted": motion.msd.lags_fitted,
            "regime": motion.msd.regime,
            **{
                name: getattr(motion, name)
                for name in ("alpha", "hurst", "interval", "null_interval", "p_value", "verdict")
            },
        }
    if field:
        summary["field"] = {
            "method": field.settings.method,
            "consensus_strength": field.strength,
            "nodes": field.grid.node_count,
            "cell_size": field.grid.cell_size,
            "first_cell_centre": field.domain.corner + field.grid.cell_size / 2,
            "samples_outside": field.samples_outside,
            "empty_islands": field.empty_islands,
        }
        if results.prediction:
            scores = ("cosine", "chance_level", "p_value")
            summary["field"] |= {name: getattr(results.prediction, name) for name in scores}
    if results.wound:
        summary["wound"] = {
            "kind": results.wound.wound.kind,
            "arrival_distance": results.wound.arrival_distance,
            "arrived": results.per_track["arrived"].sum(),
            "mean_fmi_toward": results.per_track["fmi_toward"].mean(),
            "rayleigh": vars(results.wound.rayleigh),
        }
    summary |= {
        "findings": findings(results),
        "warnings": warnings(results),
        "notes": tracks.source.notes,
        "left_out": left_out(results),
        "excluded": sorted(results.inputs.excluded),
        "settings": results.settings.model_dump(),
    }
    return plain(summary)


def plain(value: Any) -> Any:
    """``value`` with numpy's types as Python's and NaN as None, ready for strict JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

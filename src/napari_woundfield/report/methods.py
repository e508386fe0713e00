"""A paragraph for a paper's methods section."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..analysis.outdated import outdated
from ..analysis.results import Results
from ..analysis.summary import VERSION
from ..common.words import counted, rounded
from ..motion.chance import RandomMotion
from ..response.approach.binned_speed import STRICT
from ..response.steps import CREEP
from ..response.wording import still_tissue
from ..smoothing.settings import Parameters
from ..smoothing.smoothed import Smoothed

_PARTLY_OLDER = "Some of these results are as an earlier version saved them; see the warnings."
_PERSISTENCE = (
    "Turning angles and the autocorrelation of direction came from consecutive raw steps, and "
    "median durations of directed runs and random parts from the Kaplan-Meier estimate."
)


def methods_paragraph(results: Results) -> str:
    """What was done, with the values that were used. What was not done is not named."""
    smoothed, motion = results.smoothed, results.motion
    if smoothed is None or motion is None:
        return ""
    sentences = [
        f"{len(smoothed.tracks):,} tracks ({smoothed.tracks.calibration.describe()}) were analysed "
        f"with napari-woundfield {VERSION}, after Lupi et al. (arXiv:2503.10552).",
        *([_PARTLY_OLDER] if outdated(results) else ()),
        *_corrections(results),
        *_response(results),
        *_smoothing(smoothed),
        *_random_motion(motion, results.settings.motion.seed),
        *([_PERSISTENCE] if results.persistence else ()),
        *_field(results),
    ]
    return " ".join(sentences)


def _corrections(results: Results) -> Iterator[str]:
    inputs = results.inputs
    if inputs.select:
        chosen = " and ".join(f"{name} = {value}" for name, value in inputs.select.items())
        yield f"Only tracks with {chosen} were used."
    if drift := inputs.drift:
        how = "by cross-correlation" if drift.method == "channel" else "from their median shift"
        yield f"{drift.describe(inputs.tracks.calibration.unit)} {how}, was subtracted first."
    elif inputs.tissue_is_still:
        yield still_tissue(inputs.tracks)
    if count := len(inputs.splits):
        yield f"Tracks were split in {counted(count, 'place')} to mend tracking errors."
    if count := len(inputs.excluded):
        yield f"{count:,} {'track was' if count == 1 else 'tracks were'} excluded by hand."
    if results.settings.selection.skip_still_cells:
        yield "Cells that stayed within the error of their positions were left out."


def _response(results: Results) -> Iterator[str]:
    found = results.finding
    if found is None or found.attraction.verdict == "too little data":
        return
    yield "Attraction was judged from the raw steps, without jumps of the tracker or the stage."
    if found.is_about_wound and found.wound:
        yield (
            f"The wound was marked as {found.wound.description}. Cells were said to approach it if "
            f"their net speed toward it exceeded {CREEP:.0%} of their own speed, which allows for "
            f"creep of the tissue (one-sided p < {1 - STRICT:.1g}, with errors between cells), "
            "within any of ten distances or over a first or last part of the movie."
        )
    if found.gain_while_crawling:
        yield (
            "Drift was ruled out because, with each frame's mean step subtracted, the more active "
            "two thirds of the steps led toward the wound faster than the quietest third."
        )
    if not found.is_about_wound or found.attraction.verdict == "converge":
        yield (
            "A velocity that is linear in position was fitted to the steps. Cells were said to "
            "converge if they closed in along both principal axes (95% interval from resampling "
            "whole tracks), and otherwise to move one way if their summed displacement exceeded "
            "that of 95% of copies with cells reversed at random."
        )
    if found.approach and not found.is_about_wound:
        yield "The place toward which speeds were measured was found from the same tracks."
    if found.approach and found.approach.drift_fitted:
        yield "Drift was fitted with that speed in ten spans of time, and subtracted."
    if wound := results.wound:
        unit = results.inputs.tracks.calibration.unit
        radius = rounded(wound.arrival_distance)
        yield f"Cells within {radius} {unit} of it counted as at the wound."


def _smoothing(smoothed: Smoothed) -> Iterator[str]:
    used, unit = smoothed.settings, smoothed.tracks.calibration.unit
    deltas = f"δ = {used.delta:g}"
    if used.mode == "adaptive":
        deltas = f"δmin = {used.delta_min:g}, δmax = {used.delta_max:g}"
    step = f"τ {'=' if used.scheme == 'paper' else 'from'} {Parameters.of(used).tau:.3g}"
    scheme = f"the published scheme (ω = {used.omega:g})"
    if used.scheme == "fast":
        scheme = "a scheme without tangential velocity"
    stop = "no loop was left"
    if used.stop == "hausdorff":
        stop = f"the Hausdorff distance fell below {used.hausdorff_tolerance:g}"
    yield (
        f"Tracks were smoothed by curve evolution with {scheme} and {used.mode} parameters "
        f"({deltas}, λ = {used.lambda_max:g}, {step}, reference length "
        f"{smoothed.reference_length:.4g} {unit}) until {stop}."
    )
    if used.widest_loop is not None:
        yield (
            f"A self-intersection counted as a loop only if the cell stayed within "
            f"{used.widest_loop:g} {unit} of the crossing."
        )
    if used.smooth_over:
        yield (
            f"The whole curves then evolved on with λ = 0, until wiggles and changes of pace "
            f"shorter than {used.smooth_over:g} {unit} were evened out."
        )


def _random_motion(motion: RandomMotion, seed: int) -> Iterator[str]:
    yield (
        f"Random parts of at least 5 points were found by {motion.parts.found_by}, and the log-log "
        f"slope of their mean squared displacement ({motion.msd.kind.upper()}) was fitted over "
        f"{motion.msd.lags_fitted} lags."
    )
    if (chance := motion.chance) is None:
        return
    yield (
        "Its 95% interval came from resampling whole tracks, and its chance level from "
        f"{len(chance.null_slopes)} copies with each track's steps shuffled and put through the "
        f"same selection (seed {seed})."
    )
    if chance.position_error:
        source = "estimated from the steps" if chance.error_estimated else "given"
        error = f"{chance.position_error:.3g} {motion.parts.tracks.calibration.unit}"
        yield f"The copies allowed for a position error of {error} (standard deviation, {source})."
    if chance.fast_slope is not None:
        yield "For that test, tracks and copies alike were smoothed by the fast scheme."


def _field(results: Results) -> Iterator[str]:
    """Describe the field that the pictures show."""
    if (field := results.shown or results.field) is None:
        return
    if results.consensus_stands_in and results.prediction:
        yield (
            "The paper's exact field, which follows every single cell, did not predict left-out "
            f"cells closely (score {results.prediction.cosine:z.2f}), so their average is shown."
        )
    unit = field.smoothed.tracks.calibration.unit
    grid = f"a grid of {field.grid.cell_size:.3g} {unit}"
    if field.net_velocity and field.strength is not None:
        yield (
            "The field shown is the cells' net velocity around each place, averaged over "
            f"{field.describe_averaging(field.strength)} without crossing the domain's edge "
            f"(a Laplace penalty of strength {field.strength:.3g}, on {grid})."
        )
    else:
        kept = "equals" if field.strength is None else "is drawn toward"
        strength = "" if field.strength is None else f", with strength {field.strength:.3g}"
        speed = ", with direction and speed solved apart" if field.settings.solve_length else ""
        yield (
            f"The field shown {kept} the smoothed velocities along the tracks{strength}. Between "
            f"them it was filled in by Laplace's equation on {grid}{speed}, and with no flux "
            "through the domain's edge."
        )
    if movie := field.movie:
        width = f", averaged over {field.describe_averaging(s)}" if (s := movie.strength) else ""
        yield (
            f"It was also solved in time windows of {movie.windows.width:g} frames, "
            f"{movie.windows.step:g} frames apart, on a grid of {movie.grid.cell_size:.3g} "
            f"{unit}{width}."
        )
    if field.score and not math.isnan(field.score.p_value):
        yield (
            f"Its score of {field.score.cosine:z.2f} is the mean cosine between the field and "
            "cells that it was built without (five-fold cross-validation), where cells turned at "
            f"random reach {field.score.chance_level:.2f}; this is not a test of attraction."
        )
    if results.settings.display.fade_unsupported:
        yield "Arrows are faint where fewer than three tracks pass nearby."
        if field.score and field.score.is_like_chance():
            yield "Those of the whole movie are grey, since that score is no better than chance."
        elif field.net_velocity:
            yield (
                "They turn grey where the net velocity is no more than tracks turned at random "
                "would give (Rayleigh's test, from p = 0.05 to 0.1)."
            )

"""A paragraph for a paper's methods section."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..analysis.results import Results
from ..analysis.summary import VERSION
from ..field.solved import Field
from ..motion.chance import RandomMotion
from ..smoothing.settings import Parameters
from ..smoothing.smoothed import Smoothed


def methods_paragraph(results: Results, focus_stands_in: bool = False) -> str:
    """What was done, with the values that were used. Steps that were not taken are not named."""
    smoothed, motion = results.smoothed, results.motion
    if smoothed is None or motion is None:
        return ""
    sentences = [
        f"{len(smoothed.tracks):,} tracks ({smoothed.tracks.calibration.describe()}) were analysed "
        f"with napari-woundfield {VERSION}, after Lupi et al. (arXiv:2503.10552).",
        *_corrections(results),
        *_response(results, focus_stands_in),
        *_smoothing(smoothed),
        *_random_motion(motion, results.settings.motion.seed),
        *(_field(results.field, results.prediction is not None) if results.field else ()),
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
    if count := len(inputs.splits):
        yield f"Tracks were split in {count:,} place{'s' * (count > 1)} to mend tracking errors."
    if count := len(inputs.excluded):
        yield f"{count:,} {'track was' if count == 1 else 'tracks were'} excluded by hand."
    if results.settings.selection.skip_still_cells:
        yield "Cells that stayed within the error of their positions were left out."


def _response(results: Results, focus_stands_in: bool) -> Iterator[str]:
    if results.attraction and results.attraction.verdict != "too little data":
        yield (
            "Attraction was tested by fitting a velocity that is linear in position to the raw "
            "steps, without tracker jumps. Cells were said to converge if they closed in along "
            "both principal axes (95% interval from resampling whole tracks), and otherwise to "
            "flow if their summed displacement exceeded that of 95% of copies with cells reversed "
            "at random."
        )
    if focus_stands_in:
        yield (
            "No wound was marked, so the place on which the same steps converge was taken for it, "
            "and the speed toward it was fitted in ten rings."
        )
    if wound := results.wound:
        unit = results.inputs.tracks.calibration.unit
        yield (
            f"The wound was marked as a {wound.wound.kind}; cells within "
            f"{wound.arrival_distance:.3g} {unit} of it counted as arrived, and directions "
            "relative to it were tested by Rayleigh's test with one value per cell."
        )
    if (near := results.approach) and math.isfinite(near.speed):
        drift = " together with a steady drift" * near.drift_fitted
        yield f"The speed toward it was fitted in ten rings{drift}, with errors between tracks."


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


def _field(field: Field, scored: bool) -> Iterator[str]:
    grid = f"a grid of {field.grid.cell_size:.3g} {field.smoothed.tracks.calibration.unit}"
    if field.net_velocity:
        yield (
            f"The field is the cells' local net velocity, found from Laplace's equation on {grid} "
            f"with the smoothed tracks as a penalty (consensus reach {field.strength:.3g} of the "
            "domain's size) and no flux through the domain's edge."
        )
    else:
        samples = "as Dirichlet values"
        if field.strength is not None:
            samples = f"as a penalty on direction and speed (strength {field.strength:.3g})"
        yield (
            f"The field was found from Laplace's equation for {2 + field.settings.solve_length} "
            f"quantities on {grid}, with the smoothed velocities {samples} and no flux through the "
            "domain's edge."
        )
    if movie := field.movie:
        yield (
            f"It was also solved in time windows of {movie.windows.width:g} frames, "
            f"{movie.windows.step:g} frames apart, and interpolated between them."
        )
    if scored:
        yield (
            "How well it describes left-out tracks was scored by five-fold cross-validation, with "
            "a cell's fragments kept together; that score is not a test of attraction."
        )

"""A paragraph for a paper's methods section."""

from __future__ import annotations

from ..analysis import Results
from ..smoothing.settings import Parameters
from ..summary import VERSION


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

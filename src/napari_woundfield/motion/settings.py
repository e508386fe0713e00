"""Settings for random parts and their MSD."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

from ..common.declare import SettingsGroup, setting
from ..smoothing.settings import SmoothingSettings

RandomMethod = Literal["self_intersection", "disappearing"]
DisappearingMode = Literal["constant", "adaptive"]
MsdKind = Literal["eatamsd", "eamsd", "tamsd"]
METHOD_NAMES = {"self_intersection": "self-intersections", "disappearing": "disappearing segments"}


class MotionSettings(SettingsGroup):
    """How random parts are found and measured."""

    random_method: RandomMethod = setting(
        "self_intersection",
        "Find by",
        "Random parts are where the track crosses itself, or where its steps shrink to nothing "
        "during smoothing.",
        choices=METHOD_NAMES,
    )
    disappearing_mode: DisappearingMode = setting(
        "constant",
        "Segments vanish",
        "The smoothing that finds disappearing segments. The paper uses constant parameters.",
        choices={"constant": "everywhere", "adaptive": "in loops only"},
    )
    msd_kind: MsdKind = setting(
        "eatamsd",
        "MSD average",
        "Average over time and then over parts (EATAMSD), over parts from their first point "
        "(EAMSD), or over time in each part alone, with the median slope (TAMSD).",
        choices={"eatamsd": "time and parts", "eamsd": "parts only", "tamsd": "each part"},
    )
    position_error: float | None = setting(
        None,
        "Position error",
        "How far the tracker typically misplaces a cell, as a standard deviation along x or y. It "
        "makes cells look confined, so the chance level allows for it. The estimate is too low "
        "for cells that keep their direction: type it in if you know it. 0 allows for none.",
        unit="length",
        limits=(0.0, 1e15),
        automatic="estimated from the steps",
    )
    compare_methods: bool = setting(
        False,
        "Compare methods",
        "Also measure the other method's random parts, and show both slopes side by side. "
        "Shuffling for disappearing segments smooths every copy, so it takes a while.",
    )
    shuffles: int = setting(
        199,
        "Shuffles",
        "How often the steps are shuffled to find the slope that chance alone gives.",
        limits=(199, 99_999),
    )
    seed: int = setting(
        0,
        "Random seed",
        "The same seed gives the same shuffles, intervals and left-out tracks.",
        limits=(0, 2**31 - 1),
    )


def motion_key(motion: MotionSettings, smoothing: SmoothingSettings) -> Hashable:
    """All the settings on which the random parts, their MSD and its chance level depend.

    For the same points, settings with equal keys give equal results.
    """
    motion, smoothing = motion.but(compare_methods=False), smoothing.but(smooth_over=0.0)
    if motion.random_method == "self_intersection":
        loops = smoothing.scheme, smoothing.reference_length, smoothing.widest_loop
        return motion.but(disappearing_mode="constant"), loops
    if motion.disappearing_mode == "constant":
        return motion, smoothing.but(mode="constant", delta_max=1.0, delta_min=0.0)
    return motion, smoothing.but(mode="adaptive", delta=1.0)

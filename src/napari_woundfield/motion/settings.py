"""Settings for random parts and their MSD."""

from __future__ import annotations

from typing import Literal

from ..declare import SettingsGroup, setting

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
        advanced=False,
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

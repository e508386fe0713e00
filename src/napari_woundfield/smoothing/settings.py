"""The settings of curve evolution, and their form inside the kernels."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from ..common.declare import SettingsGroup, setting

SPACINGS_PER_STEP = 15
SPACINGS_PER_REFERENCE = 1000
CLOSING_TIME = 5e-5  # the paper's 50 steps of 1e-6
HAUSDORFF_INTERVAL = 1e-3  # time between the two curves that the Hausdorff stop compares


def reference_length_for(mean_step: float) -> float:
    """ℓ such that the mean step has 15 grid points."""
    return mean_step / SPACINGS_PER_STEP * SPACINGS_PER_REFERENCE


class SmoothingSettings(SettingsGroup):
    """Settings of how tracks are smoothed. The defaults are the paper's for macrophages.

    δ, λ, τ, ω and ε act on positions divided by the reference length, and so have no unit.

    Parameters
    ----------
    **values
        Settings by name. `declarations` gives the meaning, default and limits of each. The
        sliders of lengths are declared in mean steps.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 2.3, "Numerical experiments".
    """

    smooth_over: float = setting(
        0.0,
        "Smooth over",
        "Once the loops are gone, wiggles and changes of pace shorter than this are evened out "
        "too. 0 removes only the loops, as the paper does. The random parts do not change.",
        unit="length",
        limits=(0.0, 1e15),
        slider=(0.0, 10.0),
        advanced=False,
    )
    widest_loop: float | None = setting(
        None,
        "Widest loop",
        "A loop counts as random motion only if the cell stays within this distance of where it "
        "crosses its own track. A wider one is a journey, and stays in the smoothed track.",
        unit="length",
        limits=(1e-12, 1e15),
        slider=(0.25, 6.0),
        automatic="loops of any width",
        automatic_word="no limit",
        advanced=False,
    )
    delta_max: float = setting(
        0.01,
        "Loop smoothing",
        "How hard loops are pulled tight. Higher removes them sooner and leaves less of their "
        "shape.",
        symbol="δmax",
        limits=(1e-5, 1.0),
        slider=(0.001, 0.05),
    )
    lambda_max: float = setting(
        20.0,
        "Stay near track",
        "How strongly the curve is drawn back to the measured track while it is smoothed.",
        symbol="λ",
        limits=(0.0, 2000.0),
        slider=(0.0, 200.0),
    )
    delta_min: float = setting(
        0.003,
        "Corner rounding",
        "Smoothing of the whole curve once its loops are gone. It rounds the sharp corners.",
        symbol="δmin",
        limits=(0.0, 1.0),
        slider=(0.0, 0.05),
    )
    mode: Literal["adaptive", "constant"] = setting(
        "adaptive",
        "Smooth",
        "Adaptive parameters move only the loops. Constant parameters move the whole curve.",
        choices={"adaptive": "loops only", "constant": "everywhere"},
    )
    delta: float = setting(
        0.003,
        "Even smoothing",
        "Smoothing strength when the whole curve moves, also for finding disappearing segments.",
        symbol="δ",
        limits=(1e-5, 1.0),
        slider=(0.001, 0.05),
    )
    stop: Literal["self_intersection", "hausdorff"] = setting(
        "self_intersection",
        "Stop when",
        "Stop when no self-intersection is left, or when the Hausdorff distance between curves "
        "0.001 apart in time is below the tolerance. The second can leave loops.",
        choices={"self_intersection": "no loop is left", "hausdorff": "curve is still"},
    )
    hausdorff_tolerance: float = setting(
        0.00065,
        "Stillness",
        "The curve is still once it moves less than this fraction of the reference length.",
        symbol="ε",
        limits=(1e-7, 0.1),
    )
    reference_length: float | None = setting(
        None,
        "Reference length",
        "Positions are divided by this, and curve points are a thousandth of it apart. Larger "
        "treats wider turns as loops. Movies that you compare must share one value.",
        symbol="ℓ",
        unit="length",
        limits=(1e-12, 1e15),
        automatic="1000/15 mean steps",
    )
    scheme: Literal["fast", "paper"] = setting(
        "fast",
        "Scheme",
        "Both solve one equation. The paper's own scheme is the reference and takes minutes.",
        choices={"fast": "fast", "paper": "paper (slow)"},
    )
    tau: float | None = setting(
        None,
        "Time step",
        "The paper scheme's step of evolution time, and the fast scheme's smallest.",
        symbol="τ",
        limits=(1e-9, 0.01),
        automatic="1e-6 for paper, 1e-6/δ for fast",
    )
    omega: float = setting(
        50.0,
        "Point spreading",
        "How fast the paper scheme spreads its points evenly. The fast scheme does not use it.",
        symbol="ω",
        limits=(0.0, 10_000.0),
    )
    max_steps: int | None = setting(
        None,
        "Work limit",
        "Time steps after which a curve is given up and reported.",
        unit="steps",
        limits=(1, 100_000_000),
        automatic="150,000 for paper, 20,000 for fast",
    )

    @property
    def acting_delta(self) -> float:
        """The δ that removes loops in this mode."""
        return self.delta_max if self.mode == "adaptive" else self.delta


def widest_in_spacings(settings: SmoothingSettings, spacing: float) -> float:
    """The widest loop that counts, in h̄."""
    return math.inf if settings.widest_loop is None else settings.widest_loop / spacing


PRESETS: dict[str, SmoothingSettings] = {
    "Macrophages (adaptive)": SmoothingSettings(),
    "Constant, δ = 0.003": SmoothingSettings(mode="constant"),
    "Constant, δ = 0.01": SmoothingSettings(mode="constant", delta=0.01),
    **{
        f"Until still, λ = {tether}": SmoothingSettings(
            mode="constant", stop="hausdorff", lambda_max=tether, tau=1e-5, omega=0.8
        )
        for tether in (10, 50)
    },
}


class Parameters(NamedTuple):
    """`SmoothingSettings` for the kernels, whose unit of length is the grid spacing h̄."""

    adaptive: bool
    delta: float
    closing_delta: float
    tether: float
    tau: float
    omega: float
    stillness: float  # the Hausdorff tolerance; 0 to stop when no loop is left
    max_steps: int
    widest_loop: float

    @classmethod
    def of(cls, settings: SmoothingSettings, spacing: float = 1.0) -> Parameters:
        paper, adaptive = settings.scheme == "paper", settings.mode == "adaptive"
        delta = settings.acting_delta
        area = float(SPACINGS_PER_REFERENCE**2)
        stillness = settings.hausdorff_tolerance if settings.stop == "hausdorff" else 0.0
        return cls(
            adaptive=adaptive,
            delta=delta * area,
            closing_delta=(settings.delta_min if adaptive else delta) * area,
            tether=float(settings.lambda_max),
            tau=settings.tau or (1e-6 if paper else 1e-6 / delta),
            omega=float(settings.omega),
            stillness=stillness * SPACINGS_PER_REFERENCE,
            max_steps=settings.max_steps or (150_000 if paper else 20_000),
            widest_loop=widest_in_spacings(settings, spacing),
        )

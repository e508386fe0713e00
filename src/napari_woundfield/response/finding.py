"""The one answer to "are the cells attracted?", with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .approach.binned_speed import Speed
from .approach.extent import Extent
from .approach.speed import Approach
from .approach.time_course import TimeCourse
from .approach.wound_steps import WoundSteps
from .shared_motion.attraction import Attraction
from .shared_motion.focus import Focus
from .wound import Wound

Verdict = Literal["attracted", "attracted or drifting", "repelled", "not shown", "too little data"]


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """Whether the cells are attracted, in the tracks' unit and per ``calibration.time_unit``.

    With a wound marked, the verdict is about that wound. With none, or with one that was placed
    from the tracks, it is about the motion that the cells share.

    Attributes
    ----------
    verdict
        ``"attracted"``, ``"attracted or drifting"``, ``"repelled"``, ``"not shown"`` or
        ``"too little data"``.
    attraction
        Whether the cells converge or flow, whatever is marked.
    wound, drift_removed, tissue_is_still
        What was marked, whether measured drift was removed first, and whether the user says that
        there is none.
    focus
        Where the cells gather, if they are shown to and it can be told.
    wound_is_off
        They gather clearly elsewhere than at the marked wound.
    steps, approach, time_course
        Motion toward the marked wound or, with none, toward `place`; None with neither.
    drift_could_explain_it
        Drift that was not measured could give the speed that was.
    headline
        The answer in a few words, with no full stop.
    sentences
        The evidence, the main figure first.
    speed_title
        What a plot of ``steps.by_distance()`` shows, in a few words.
    extent
        Where and when cells clearly approach the marked wound; None if they do not.
    gain_while_crawling
        How much faster crawling cells approach than resting ones, if that decided the verdict.
    """

    verdict: Verdict
    attraction: Attraction
    wound: Wound | None
    drift_removed: bool
    focus: Focus | None = None
    wound_is_off: bool = False
    steps: WoundSteps | None = None
    approach: Approach | None = None
    time_course: TimeCourse | None = None
    drift_could_explain_it: bool = False
    headline: str = ""
    sentences: tuple[str, ...] = ()
    speed_title: str = ""
    tissue_is_still: bool = False
    extent: Extent | None = None
    gain_while_crawling: Speed | None = None

    def __repr__(self) -> str:
        return f"<Finding: {self.headline}>"

    @property
    def is_about_wound(self) -> bool:
        """Whether a wound was marked without help from the tracks, so that they can test it."""
        return self.wound is not None and not self.wound.from_tracks

    @property
    def has_no_drift(self) -> bool:
        """Whether drift was removed, or the user says that there is none."""
        return self.drift_removed or self.tissue_is_still

    @property
    def speed(self) -> float:
        """Toward the wound or `place`, over all distances; NaN with neither."""
        return self.approach.overall_speed if self.approach else np.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of `speed`, between cells."""
        return self.approach.overall_interval if self.approach else (np.nan, np.nan)

    @property
    def place(self) -> tuple[float, float] | None:
        """The x and y at which the cells gather; None if that cannot be told."""
        return self.focus.point if self.focus and self.focus.is_located else None

    @property
    def region(self) -> np.ndarray | None:
        """``(n, 2)`` corners of a polygon that is meant to hold `place` 95 times in 100."""
        return self.focus.region if self.focus and self.focus.is_located else None

    @property
    def peak_time(self) -> float:
        """When the approach is fastest; NaN unless cells are attracted and their speed changes."""
        course, approaches = self.time_course, self.extent and self.verdict == "attracted"
        return course.peak_time if course and course.changes and approaches else np.nan

    def as_wound(self) -> Wound | None:
        """`place` as a wound, which remembers that it came from the tracks."""
        return self.focus.wound if self.focus and self.focus.is_located else None

"""What the stages give, and what follows from that for each track."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..field.prediction import Prediction
from ..field.reconstruct import Field
from ..motion.chance import RandomMotion
from ..motion.jumps import find_jumps, whole_track_of
from ..motion.knocks import find_knocks
from ..motion.persistence import Persistence
from ..motion.position_error import still_cells
from ..response.approach.speed import Approach
from ..response.finding import Finding
from ..response.measures.per_track import track_metrics
from ..response.measures.wound_metrics import WoundMetrics
from ..response.measures.wound_radius import automatic_arrival_distance
from ..response.shared_motion.attraction import Attraction
from ..smoothing.smooth import Smoothed
from ..tracks import Tracks
from .inputs import Inputs, points_to_analyse
from .settings import Settings


@dataclass(frozen=True, eq=False)
class StageValues:
    """The part of `Results` that a stage sees. `Results` describes the attributes."""

    inputs: Inputs
    settings: Settings
    smoothed: Smoothed | None = None
    motion: RandomMotion | None = None
    field: Field | None = None
    field_problem: str = ""
    wound: WoundMetrics | None = None
    prediction: Prediction | None = None
    other_motion: RandomMotion | None = None
    points: Tracks | None = None
    unlooped: Smoothed | None = None
    attraction: Attraction | None = None
    approach: Approach | None = None
    persistence: Persistence | None = None
    finding: Finding | None = None
    shown: Field | None = None
    not_shown: Field | None = None

    def __repr__(self) -> str:
        return f"<Results: {self.smoothed.describe() if self.smoothed else 'not yet analysed'}>"

    @property
    def motions(self) -> list[RandomMotion]:
        """``motion`` and ``other_motion``, as far as they exist."""
        return [motion for motion in (self.motion, self.other_motion) if motion is not None]

    @property
    def consensus_stands_in(self) -> bool:
        """Whether the pictures show the consensus, although ``field`` is exact."""
        return bool(self.shown and self.shown.settings.method != self.settings.field.method)

    @property
    def both_kinds(self) -> list[Field]:
        """The whole movie's exact field and consensus; none until both are solved."""
        if self.shown is None or self.not_shown is None:
            return []
        both = [self.shown.whole_movie, self.not_shown]
        return both if self.shown.settings.method == "exact" else both[::-1]

    @property
    def wound_radius(self) -> float | None:
        """How near to the wound a cell must come to have arrived; None with no wound."""
        if self.wound is not None:  # which may have the radius of an earlier version
            return self.wound.arrival_distance
        wound, given = self.inputs.wound, self.settings.wound.arrival_distance
        if wound is None:
            return None
        return automatic_arrival_distance(self.analysed_tracks) if given is None else given

    @cached_property
    def jumps(self) -> pd.DataFrame:
        """``track_id, frame, length`` of the tracker's jumps, in tracks that are not checked."""
        jumps = find_jumps(self.analysed_tracks)
        return jumps[~jumps["track_id"].astype(str).isin(self.inputs.checked)]

    @cached_property
    def knocks(self) -> pd.DataFrame:
        """``frame, length`` of each moment at which all cells jump together."""
        return find_knocks(self.analysed_tracks)

    @cached_property
    def never_moves(self) -> np.ndarray:
        """For each analysed track, whether it stays within the error of its positions."""
        return still_cells(self.analysed_tracks, self.settings.motion.position_error)

    @cached_property
    def needs_a_look(self) -> np.ndarray:
        """For each analysed track, whether it jumps or smoothed badly, and is not checked."""
        doubtful = self.analysed_tracks.has_id(self.jumps["track_id"])
        if self.smoothed is not None:
            doubtful |= self.smoothed.needs_a_look
        return doubtful & ~self.analysed_tracks.has_id(self.inputs.checked)

    @cached_property
    def per_track(self) -> pd.DataFrame:
        """A row per analysed track: its measures, how its smoothing went, and its attributes."""
        if self.smoothed is None or self.motion is None:
            return pd.DataFrame({"track_id": []})
        tracks = self.smoothed.tracks
        table = (
            self.wound.per_track if self.wound else track_metrics(self.smoothed, self.motion.parts)
        )
        table = table.join(self.smoothed.status[["converged", "reason"]]).assign(
            needs_a_look=self.needs_a_look,
            checked=tracks.has_id(self.inputs.checked),
            never_moves=self.never_moves,
        )
        # The tracks of an earlier stage may be the same points with other attributes.
        known = self.inputs.corrected.attributes.set_index("track_id").reindex(tracks.ids)
        known = known.rename(columns={name: f"{name} in the file" for name in table})
        return table.join(known.reset_index(drop=True))

    def cuts_at_jumps(self, track: str | None = None) -> frozenset[tuple[str, int]]:
        """The ``Inputs.splits`` that take out the `jumps`: all, or those of one id, as text."""
        named = zip(self.jumps["track_id"].astype(str), self.jumps["frame"], strict=True)
        tracks = self.inputs.tracks
        return frozenset(
            (whole_track_of(name, tracks), int(frame))
            for name, frame in named
            if track in (None, name)
        )

    @property
    def analysed_tracks(self) -> Tracks:
        """``points``, even if that stage has not been run."""
        if self.smoothed is not None:
            return self.smoothed.tracks
        return self.points or points_to_analyse(self.inputs, self.settings)

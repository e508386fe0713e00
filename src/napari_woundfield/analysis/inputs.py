"""What is analysed, with the user's corrections, and the points that are left after them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..drift.measured import Drift, remove_drift
from ..field.domain import Domain
from ..motion.jumps import split_tracks
from ..motion.position_error import still_cells
from ..response.wound import Wound
from ..smoothing.settings import SmoothingSettings
from ..smoothing.smooth import automatic_reference_length, require_steps
from ..tracks import Tracks
from .settings import Settings


@dataclass(frozen=True)
class MovieReference:
    """A note of which movie the tracks belong to. Its ``shape`` is frames, rows and columns."""

    name: str
    shape: tuple[int, int, int]
    path: Path | None = None
    channel: int = 0
    axes: str | None = None
    position: int = 0


@dataclass(frozen=True, eq=False)
class Inputs:
    """What is analysed. Lengths are in the tracks' unit.

    Parameters
    ----------
    tracks
        As they were read.
    domain
        By default the whole movie or, with no movie, the tracks' bounding box.
    wound
        Optional. With ``drift``, it and the domain lie on the movie's first frame.
    movie
        Optional.
    excluded
        Ids, as text, of tracks that the user has set aside.
    warnings
        Doubts raised while the inputs were put together.
    drift
        It is removed before anything else, and its landmarks are not analysed.
    splits
        Where tracks are cut in two: an id as text, and the first frame of the new piece.
    checked
        Ids, as text, of tracks that the user has looked at and found right.
    select
        Only tracks with these attributes are analysed: ``{"type": "macrophage"}``.
    unanswered
        Those of the ``warnings`` that are open questions, whose answers would change the results.
    tissue_is_still
        The user has seen that the tissue does not move, or registered the movie before tracking.
    """

    tracks: Tracks
    domain: Domain | None = None
    wound: Wound | None = None
    movie: MovieReference | None = None
    excluded: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()
    drift: Drift | None = None
    splits: frozenset[tuple[str, int]] = frozenset()
    checked: frozenset[str] = frozenset()
    select: Mapping[str, Any] = field(default_factory=dict)
    unanswered: tuple[str, ...] = ()
    tissue_is_still: bool = False

    @cached_property
    def cut_domain(self) -> Domain:
        """``domain``, or its default."""
        if self.domain is not None:
            return self.domain
        if self.movie is not None:
            return Domain.on_image(np.ones(self.movie.shape[1:], dtype=bool), self.tracks)
        return tracks_box(self.tracks, self.drift)

    @cached_property
    def corrected(self) -> Tracks:
        """The selected cells, with drift removed and splits made. Excluded ones are still there."""
        tracks = self.tracks.select(self.select)
        if self.drift is not None:
            landmark = tracks.has_id(self.drift.landmarks)
            if landmark.all():
                raise InputError(
                    f"{tracks.source.name}: every track is a landmark, so no cell is left to "
                    "analyse. Mark only things that are fixed in the tissue."
                )
            source = tracks.source.noting(left_out={"landmark tracks": int(landmark.sum())})
            cells = replace(tracks.subset(~landmark[tracks.track_index]), source=source)
            tracks = remove_drift(cells, self.drift)
        return split_tracks(tracks, self.splits) if self.splits else tracks


def same_value(first: Any, second: Any) -> bool:
    """Whether two inputs or settings are equal. Those that hold arrays have a ``same_as``."""
    if first is second or first is None or second is None:
        return first is second
    return bool(first.same_as(second) if hasattr(first, "same_as") else first == second)


def smoothing_of(inputs: Inputs, settings: Settings) -> SmoothingSettings:
    """The smoothing settings with ℓ filled in.

    It comes from all cells, so excluding one or choosing frames changes no other curve.
    """
    length = settings.smoothing.reference_length or automatic_reference_length(inputs.corrected)
    return settings.smoothing.but(reference_length=length)


def points_to_analyse(inputs: Inputs, settings: Settings) -> Tracks:
    """The points to analyse, with the others counted in ``source.left_out``."""
    tracks, selection = inputs.corrected, settings.selection
    require_steps(tracks)
    excluded = tracks.has_id(inputs.excluded)
    still = np.zeros_like(excluded)
    if selection.skip_still_cells:
        still = still_cells(tracks, settings.motion.position_error) & ~excluded
    wanted = ~(excluded | still)[tracks.track_index]
    first = -np.inf if selection.from_frame is None else selection.from_frame
    last = np.inf if selection.to_frame is None else selection.to_frame
    in_range = (tracks.frames >= first) & (tracks.frames <= last)
    keep = in_range & wanted
    points = np.bincount(tracks.track_index[keep], minlength=len(tracks))
    short = (points > 0) & (points < selection.min_points)
    left_out = {
        "tracks excluded by the user": int(excluded.sum()),
        "cells that never move": int(still.sum()),
        "points outside the chosen frames": int((~in_range & wanted).sum()),
        f"tracks with fewer than {selection.min_points} points": int(short.sum()),
    }
    keep &= ~short[tracks.track_index]
    if not keep.any():
        causes = ", ".join(f"{count:,} {why}" for why, count in left_out.items() if count)
        raise InputError(
            f"{tracks.source.name}: no track is left to analyse ({causes}). Its frames run from "
            f"{tracks.frames.min()} to {tracks.frames.max()}. Widen the range of frames, lower "
            "the shortest track, or include tracks again."
        )
    return replace(tracks.subset(keep), source=tracks.source.noting(left_out=left_out))


def tracks_box(tracks: Tracks, drift: Drift | None) -> Domain:
    """The default domain where there is no movie."""
    return Domain.bounding_box(tracks if drift is None else remove_drift(tracks, drift))

"""Drift of the tissue or the stage: measuring it, and removing it from tracks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..common.progress import Progress
from ..common.words import counted, first_few, rounded
from ..tracks import Tracks
from ..tracks.pauses import as_filmed
from .channel_check import has_background, moves_as_one, shows_the_cells
from .landmarks import follow_landmarks
from .registration import Course, Frames, register
from .still_cells import find_still_cells

_FEWEST_LANDMARKS = 3
_STRAYING_PIXELS = 3.0
_ROUNDING = 1e-6  # of a coordinate; many trackers keep them in single precision


@dataclass(frozen=True, eq=False)
class Drift:
    """How the tissue moved through a movie.

    Parameters
    ----------
    offsets
        ``(frames, 2)`` x and y in the tracks' unit, from the movie's first frame.
    method
        Whether it was measured on a ``"channel"`` of the movie or on ``"landmarks"``.
    channel
        Which channel, from 0, if the movie says.
    landmarks
        The ids of the landmark tracks, as text.
    warnings
        Whole sentences on why it may be wrong.
    """

    offsets: np.ndarray
    method: Literal["channel", "landmarks"] = "channel"
    channel: int | None = None
    landmarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        offsets = np.array(self.offsets, dtype=float)
        if offsets.shape[1:] != (2,) or not len(offsets) or not np.isfinite(offsets).all():
            raise InputError("Drift must be a pair of numbers, x and y, for each frame.")
        if self.method not in ("channel", "landmarks"):
            raise InputError(f"Drift comes from a channel or from landmarks, not {self.method!r}.")
        vars(self).update(
            offsets=offsets, landmarks=tuple(self.landmarks), warnings=tuple(self.warnings)
        )

    @classmethod
    def from_channel(cls, movie: Any, tracks: Tracks, progress: Progress | None = None) -> Drift:
        """Measure drift on a channel that shows the tissue.

        Parameters
        ----------
        movie
            A movie, or a ``(frames, rows, columns)`` array, which may be lazy.
        tracks
            The cells. They give the unit, and reveal a channel that shows nothing else.
        progress
            For reports and cancelling.

        Returns
        -------
        Drift
            With a warning if the channel shows only moving cells or does not move as one.
        """
        frames, calibration = Frames(movie), tracks.calibration
        pixel = calibration.pixel_size or getattr(movie, "pixel_size", None)
        if calibration.unit == "px":
            pixel = 1.0
        elif pixel is None:
            raise InputError(
                f"{tracks.source.name} is in µm and the movie's pixel size is unknown, so drift "
                "measured on the movie cannot be applied to it. Give the pixel size."
            )
        course = register(frames, progress or Progress())
        warnings = (
            *_channel_warnings(frames, course, tracks, pixel),
            *_course_warnings(course, len(frames), tracks, "blank or unlike the others"),
        )
        # A row for each of the table's frames, which count on through the movie's pauses.
        last = calibration.table_frames(np.array(len(frames) - 1))
        filmed = calibration.movie_frames(np.arange(calibration.first_frame, last + 1))
        offsets = course.offsets[filmed] * (pixel, pixel * calibration.pixel_aspect)
        return cls(offsets, "channel", getattr(movie, "channel", None), (), warnings)

    @classmethod
    def from_landmarks(cls, tracks: Tracks, ids: Iterable[Any]) -> Drift:
        """Measure drift on tracks of things that are fixed in the tissue.

        Parameters
        ----------
        tracks
            All tracks, with no drift removed.
        ids
            Those of the landmarks, which may come, go and have gaps.

        Returns
        -------
        Drift
            With a warning if the landmarks are too few or disagree.
        """
        wanted = {str(track_id) for track_id in ids}
        missing = wanted - {str(track_id) for track_id in tracks.ids}
        if missing or not wanted:
            cause = f"has no track {min(missing)!r}" if missing else "has no landmark marked"
            raise InputError(
                f"{tracks.source.name} {cause}. Mark tracks of things that are fixed in the tissue."
            )
        landmarks = tracks.subset(tracks.has_id(wanted)[tracks.track_index])
        course, straying = follow_landmarks(landmarks)
        warnings = (
            *_landmark_warnings(landmarks, straying),
            *_course_warnings(course, _filmed(course, tracks), tracks, "without a landmark"),
        )
        return cls(course.offsets, "landmarks", None, tuple(map(str, landmarks.ids)), warnings)

    @classmethod
    def from_still_cells(cls, tracks: Tracks) -> Drift:
        """Measure drift on the cells that keep their distances from one another.

        They become the landmarks, and so are not analysed.

        Parameters
        ----------
        tracks
            All tracks, with no drift removed.

        Returns
        -------
        Drift

        Raises
        ------
        InputError
            If there are fewer than five such cells, or they span too little of the movie.
        """
        return cls.from_landmarks(tracks, find_still_cells(tracks))

    def at(self, frame: ArrayLike) -> np.ndarray:
        """The offset at any frame; before the first and after the last it stays as it was there.

        Parameters
        ----------
        frame
            One or more frames of the movie, whole or not, counted from 0. From a track's frame,
            subtract ``calibration.first_frame``.

        Returns
        -------
        numpy.ndarray
            x and y along a last axis.
        """
        frame, measured = np.asarray(frame, dtype=float), np.arange(len(self.offsets))
        return np.stack([np.interp(frame, measured, part) for part in self.offsets.T], axis=-1)

    def scaled(self, factor: float) -> Drift:
        """The same drift in another unit.

        Parameters
        ----------
        factor
            What lengths are multiplied by.

        Returns
        -------
        Drift
        """
        return replace(self, offsets=self.offsets * factor)

    def same_as(self, other: Drift) -> bool:
        """Whether two drifts have the same offsets, measured in the same way.

        Parameters
        ----------
        other
            The drift to compare with.

        Returns
        -------
        bool
        """
        mine, theirs = ((drift.method, drift.channel, drift.landmarks) for drift in (self, other))
        return mine == theirs and np.array_equal(self.offsets, other.offsets)

    def describe(self, unit: str) -> str:
        """One line, such as ``Drift of up to 12 µm over 120 frames, measured on channel 1``.

        Parameters
        ----------
        unit
            The tracks' unit.

        Returns
        -------
        str
        """
        if self.method == "landmarks":
            source = counted(len(self.landmarks), "landmark")
        else:
            source = "the movie" if self.channel is None else f"channel {self.channel}"
        largest, span = np.hypot(*self.offsets.T).max(), counted(len(self.offsets), "frame")
        return f"Drift of up to {rounded(largest)} {unit} over {span}, measured on {source}"


def measure_drift(source: Any, progress: Progress | None = None) -> np.ndarray:
    """Measure how far the tissue has moved in each frame.

    Frames with nothing to measure are interpolated. `Drift.from_channel` and
    `Drift.from_landmarks` also say when the result cannot be trusted.

    Parameters
    ----------
    source
        A ``(frames, rows, columns)`` array, which may be lazy; a movie; or the `Tracks` of
        landmarks that are fixed in the tissue.
    progress
        For reports and cancelling.

    Returns
    -------
    numpy.ndarray
        ``(frames, 2)`` x and y from the movie's first frame: in pixels for images, and in the
        tracks' unit for landmarks.

    References
    ----------
    The paper does not treat drift. Frames are matched by scikit-image, after Guizar-Sicairos,
    Thurman and Fienup, *Optics Letters* 33 (2008).
    """
    if isinstance(source, Tracks):
        return follow_landmarks(source)[0].offsets
    return register(Frames(source), progress or Progress()).offsets


def remove_drift(tracks: Tracks, drift: Drift) -> Tracks:
    """Put every point where it would be had the tissue stayed as in the movie's first frame.

    Parameters
    ----------
    tracks, drift
        In the same unit.

    Returns
    -------
    Tracks
        The same rows at other positions.
    """
    xy = tracks.xy - drift.at(tracks.frames - tracks.calibration.first_frame)
    # A resting cell must stay in exactly one place, or the rounding would give it a direction.
    rounding = _ROUNDING * np.abs(tracks.xy).max(axis=1)
    moves = np.append(True, np.hypot(*np.diff(xy, axis=0).T) > rounding[1:])
    return tracks.moved_to(xy[np.maximum.accumulate(np.where(moves, np.arange(len(xy)), 0))])


def _channel_warnings(
    frames: Frames, course: Course, tracks: Tracks, pixel: float
) -> Iterator[str]:
    if frames.has_camera_pattern:
        yield (
            "This channel is so dim that the camera's own pattern, which never moves, may have "
            "been matched instead of the tissue. Check the drift against the movie, or use a "
            "brighter channel or landmarks."
        )
    rigid = moves_as_one(frames, course)
    if shows_the_cells(frames, tracks, pixel) and not (rigid and has_background(frames, course)):
        yield (
            "This channel seems to show only the moving cells, so the drift measured on it is "
            "their own motion, and removing it would erase their response. Choose a channel that "
            "shows the tissue, or mark tracks as landmarks."
        )
    elif not rigid:
        yield (
            "Parts of this channel move in different ways, as moving cells or a deforming tissue "
            "do, so one shift for each frame describes it poorly. Look at the movie before you "
            "rely on this drift."
        )


def _landmark_warnings(landmarks: Tracks, straying: np.ndarray) -> Iterator[str]:
    seen = np.unique(landmarks.frames, return_counts=True)[1]
    if (usual := int(np.median(seen))) < _FEWEST_LANDMARKS:
        yield (
            f"A typical frame has only {counted(usual, 'landmark')}, so one that moves by itself "
            f"would pass for drift. Mark {_FEWEST_LANDMARKS} or more that are seen together."
        )
    strays = landmarks.ids[straying > _STRAYING_PIXELS * landmarks.calibration.units_per_pixel]
    if len(strays):
        names = first_few(strays, 5)
        yield (
            f"The landmarks disagree: {len(strays)} of {len(landmarks)} ({names}) did not move "
            "with the rest. Keep only those that are fixed in the tissue."
        )


def _filmed(course: Course, tracks: Tracks) -> int:
    """How many of the movie's frames a course by the table's frames spans."""
    last = np.array(len(course.offsets) - 1)
    return int(as_filmed(last, tracks.calibration.movie_pauses)) + 1


def _course_warnings(course: Course, filmed: int, tracks: Tracks, lacking: str) -> Iterator[str]:
    if unmeasured := filmed - len(course.measured):
        frames = counted(unmeasured, "frame")
        yield f"For {frames} {lacking}, drift was filled in from neighbouring frames."
    if course.breaks:
        yield (
            f"At {counted(course.breaks, 'point')} in the movie nothing links a frame to those "
            "before it. Any drift at that moment is missed."
        )
    beyond = tracks.calibration.movie_frames(tracks.frames).max() + 1 - filmed
    if beyond > 0:
        yield (
            f"The tracks go on for {counted(beyond, 'frame')} after the last in which drift was "
            "measured. No further drift is removed there."
        )

"""The pictures of a video. What stays the same is drawn once, and the map again for each frame."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection

from ..analysis.results import Results
from ..common.progress import Progress
from ..common.words import rounded
from ..field.display import arrow_player, can_turn_grey, sparser, streamline_player
from ..field.solved import Field
from ..io.images.lazy_movie import Movie
from ..motion.parts import RandomParts
from ..tracks.calibration import Calibration
from . import style
from .maps import add_arrows, add_key, add_speed_bar
from .plane import Plane, frame_pixels, grey_range

# In inches.
_LARGEST_MAP = 10.4, 6.0
_MARGIN, _TOP, _BOTTOM, _BAR_ROOM, _NARROWEST, _LOWEST = 0.2, 0.55, 0.45, 1.1, 7.4, 2.2

_TAIL = 12  # frames
_MOVIE_BRIGHTNESS = 0.7  # so that lines and arrows stand out against cells


class VideoFrames:
    """A figure of the movie, the cells' last steps and the field, which is redrawn by frame."""

    def __init__(
        self,
        results: Results,
        field: Field,
        parts: RandomParts,
        movie: Movie | None,
        progress: Progress,
    ) -> None:
        self._plane, self._field, self._parts, self._movie = Plane(results), field, parts, movie
        display = sparser(results.settings.display)
        self._arrows_at = arrow_player(field, display)
        self._streamlines_at = streamline_player(field, display, progress)
        self._greys = self._grey_range(movie) if movie else (0.0, 1.0)
        self._lay_out(display.fade_unsupported)
        self._canvas = FigureCanvasAgg(self._figure)
        self._canvas.draw()
        self._unchanging = self._canvas.copy_from_bbox(self._figure.bbox)

    def pixels_at(self, frame: int) -> np.ndarray:
        """``(rows, columns, 4)`` bytes for a frame, as the tracks number it."""
        self._canvas.restore_region(self._unchanging)
        self._show_cells(frame)
        self._streamlines.set_segments(self._streamlines_at(frame))
        self._clock.set_text(clock_text(frame, self._plane.calibration))
        passing = add_arrows(self._axes, self._arrows_at(frame))
        index = int(self._plane.calibration.movie_frames(np.array(frame)))
        if self._movie and len(self._movie.data) == 1:  # a still picture lies under every frame
            index = 0
        if self._movie and 0 <= index < len(self._movie.data):
            low, high = self._greys
            dimmed = low, low + (high - low) / _MOVIE_BRIGHTNESS
            pixels = frame_pixels(self._movie, index).clip(low, high)
            passing.append(self._plane.draw_pixels(self._axes, self._movie, index, pixels, dimmed))
        self._figure.draw_artist(self._axes)
        self._figure.draw_artist(self._clock)
        for artist in passing:
            artist.remove()
        return np.array(self._canvas.buffer_rgba())

    def _grey_range(self, movie: Movie) -> tuple[float, float]:
        """One range for the whole video, from its first, middle and last frame."""
        frames = np.linspace(self._field.frames[0], self._field.frames[-1], 3, dtype=int)
        indices = self._plane.calibration.movie_frames(frames).clip(0, len(movie.data) - 1)
        return grey_range([frame_pixels(movie, int(index)) for index in indices])

    def _lay_out(self, fades: bool) -> None:
        width, height = self._plane.fitted(*_LARGEST_MAP)
        across, up = max(_MARGIN + width + _BAR_ROOM, _NARROWEST), max(height, _LOWEST)
        figure = self._figure = style.fixed_figure(across, _BOTTOM + up + _TOP)
        figure.set_facecolor("black")
        left = _MARGIN + (across - _MARGIN - _BAR_ROOM - width) / 2
        axes = self._axes = style.axes_at(figure, left, _BOTTOM + (up - height) / 2, width, height)
        self._plane.draw(axes, on_dark=True, with_axes=False)
        axes.set_animated(True)
        add_speed_bar(axes, self._field, on_dark=True)

        self._tails, self._cells = {}, {}
        for is_random, colour in ((False, style.DIRECTED), (True, style.RANDOM)):
            label = "random" if is_random else "directed"
            (self._tails[is_random],) = axes.plot([], [], color=colour, lw=0.8, label=label)
            (self._cells[is_random],) = axes.plot([], [], "o", color=colour, ms=4, mew=0)
        self._streamlines = LineCollection([], colors="white", **style.STREAMLINE)
        axes.add_collection(self._streamlines, autolim=False)

        in_inches: dict[str, Any] = {
            "transform": figure.dpi_scale_trans,
            "color": "white",
            "va": "center",
        }
        line = _BOTTOM + up + _TOP / 2
        self._clock = figure.text(_MARGIN, line, "", size=16, animated=True, **in_inches)
        figure.text(across - _MARGIN, line, self._title(), ha="right", **in_inches)
        add_key(axes, grey=fades and can_turn_grey(self._field), faint=fades)
        legend = figure.legend(
            loc="lower center", ncols=6, columnspacing=1, frameon=False, labelcolor="white"
        )
        for sample in legend.get_lines():
            sample.set_linewidth(2)

    def _title(self) -> str:
        field, calibration = self._field, self._plane.calibration
        kind = f"{field.settings.method.capitalize()} field"
        if field.movie is None or (frames := field.movie.windows.width) >= len(field.frames) - 1:
            return f"{kind} of the whole movie"
        span = f"{frames:g} frames"
        if calibration.frame_interval is not None:
            span = f"{rounded(frames * calibration.frame_interval / 60, 3)} min"
        return f"{kind}, over {span} at a time"

    def _show_cells(self, frame: int) -> None:
        tracks, random = self._parts.tracks, self._parts.random
        rows = np.flatnonzero(tracks.starts_step & (tracks.frames >= frame - _TAIL))
        steps = rows[tracks.frames[rows + 1] <= frame]
        here = np.flatnonzero(tracks.frames == frame)
        # A track's last point has no step of its own, and keeps the kind of the step before.
        is_random_here = random[np.where(tracks.starts_step[here], here, here - 1)]
        for is_random in (False, True):
            chosen = steps[random[steps] == is_random]
            breaks = np.full((len(chosen), 2), np.nan)
            line = np.stack([tracks.xy[chosen], tracks.xy[chosen + 1], breaks], axis=1)
            self._tails[is_random].set_data(*line.reshape(-1, 2).T)
            self._cells[is_random].set_data(*tracks.xy[here[is_random_here == is_random]].T)


def clock_text(frame: int, calibration: Calibration) -> str:
    """Such as ``1 h 02 min 30 s`` into the movie, or ``frame 7`` with no frame interval."""
    if calibration.frame_interval is None:
        return f"frame {frame}"
    seconds = float(calibration.time_of(np.array(frame)))
    if calibration.frame_interval < 1 or seconds < 0:
        return f"{seconds:.2f} s"
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60} h {minutes % 60:02d} min {second:02d} s"

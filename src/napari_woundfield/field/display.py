"""The picture of a field, for the viewer, the figures and the video alike.

An arrow's length and colour both show its speed. Where the consensus is no faster than chance
would make it, arrows shrink to grey specks and streamlines stop, so a control looks empty. All
arrows are grey if the field predicts cells no better than a guess.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np

from ..common.declare import SettingsGroup, setting
from ..common.progress import Progress
from .grid import Grid
from .solved import Field

COULD_BE_CHANCE = "could be chance"  # names the grey specks in a legend
FEW_TRACKS = "faint: few or no tracks"
NO_FLOW = "All arrows could be chance"  # of the field alone: the cells may still be attracted

_FAINTEST = 0.25
_FULL_SUPPORT = 3  # tracks
# Lengths, as shares of the longest arrow. The exact field's slow ones keep a readable length.
_SHORTEST_EXACT, _SPECK = 0.5, 0.15
_CLEAR_FLOW = 0.25  # of the cells' own speed; a slower net velocity never tops the scale
# Speeds, over that of chance, at which an arrow begins to show and shows in full. By Rayleigh's
# test, chance exceeds them once in ten and once in twenty.
_BEYOND_CHANCE = np.sqrt(-np.log([0.1, 0.05]))
_SPARSE_SPACING = 5.0  # percent
_STREAM_STEPS = 100
_SHORTEST_STREAM = 9  # steps
_MOST_STREAM_MOMENTS = 40


class DisplaySettings(SettingsGroup):
    """Settings of how the field is drawn. Changing these solves nothing again."""

    arrow_spacing: float = setting(
        3.5,
        "Arrow spacing",
        "Distance between arrows, as a percentage of the image's longer side.",
        unit="%",
        limits=(0.5, 20.0),
        slider=(0.8, 10.0),
        advanced=False,
    )
    arrow_length: float = setting(
        0.9,
        "Arrow length",
        "Length of the fastest arrows, in arrow spacings.",
        limits=(0.1, 10.0),
        slider=(0.3, 4.0),
    )
    field_image: Literal["none", "speed", "x", "y"] = setting(
        "none",
        "Image",
        "Show the field's speed, or its x or y component, as an image.",
        choices={"none": "none", "speed": "speed", "x": "x component", "y": "y component"},
    )
    show_streamlines: bool | None = setting(
        None,
        "Streamlines",
        "Show the paths that follow the field.",
        automatic="on the consensus",
        advanced=False,
    )
    show_samples: bool = setting(
        False, "Measured velocities", "Show the measured velocities that the field is built from."
    )
    fade_unsupported: bool = setting(
        True,
        "Fade guesses",
        "Fade arrows where fewer than three tracks pass nearby, and turn them to grey specks "
        "where their direction could be chance.",
    )


@dataclass(frozen=True)
class Arrows:
    """Arrows that are centred on their positions.

    Attributes
    ----------
    extent, spacing
        Their drawn size and the distance between them, in the tracks' unit.
    level
        Each one's place on the colour scale, from 0 to 1.
    clarity
        0 where the direction could be chance, and 1 where it is clear.
    """

    position: np.ndarray
    velocity: np.ndarray
    extent: np.ndarray
    support: np.ndarray
    opacity: np.ndarray
    level: np.ndarray
    clarity: np.ndarray
    spacing: float

    @property
    def speed(self) -> np.ndarray:
        return np.hypot(*self.velocity.T)

    @property
    def is_clear(self) -> np.ndarray:
        """For each arrow, whether it has a direction that chance seldom gives."""
        return (self.clarity > 0.5) & (self.speed > 0)


@dataclass(frozen=True)
class SpeedScale:
    """A colour bar, from 0 to ``top``. That is in the unit that ``label`` names, such as µm/min."""

    top: float
    label: str


def speed_scale(field: Field) -> SpeedScale:
    """The colour bar of a field's arrows. One serves all frames."""
    calibration = field.smoothed.tracks.calibration
    name = "net speed" if field.net_velocity else "speed"
    top = _fastest(field) * calibration.shown_time_step
    return SpeedScale(top, f"{name} ({calibration.shown_speed_unit})")


def has_streamlines(field: Field, display: DisplaySettings) -> bool:
    return field.net_velocity if display.show_streamlines is None else display.show_streamlines


def sparser(display: DisplaySettings) -> DisplaySettings:
    """For a map that is small or seen from afar, and so needs fewer and larger arrows."""
    return display.but(arrow_spacing=max(display.arrow_spacing, _SPARSE_SPACING))


def field_arrows(field: Field, display: DisplaySettings, frame: float | None = None) -> Arrows:
    """Arrows on a regular lattice, wherever the field has a direction in ``frame``."""
    return _visible(arrow_player(field, display)(frame))


def arrow_player(field: Field, display: DisplaySettings) -> Callable[[float | None], Arrows]:
    """A function from a frame to its arrows, quick enough to play a movie with.

    All frames have arrows at the same positions and on the same scale; where a frame has no field
    they have no size and are transparent. The slow work is done here, and not in that function.
    """
    spacing = _spacing(field, display)
    position = _lattice(field, spacing)
    position = position[np.isfinite(field.at(position)[:, 0])]

    def arrows_at(frame: float | None) -> Arrows:
        velocity, support = field.at(position, frame), field.support_at(position, frame)
        clarity = _clarity(field, display, position, velocity, frame)
        return _arrows(field, display, position, velocity, support, clarity, spacing)

    if field.movie:
        arrows_at(field.movie.windows.first)
    return arrows_at


def image_grid(field: Field, frame: float | None = None) -> Grid:
    """The grid whose cells are the pixels of `field_image`. All frames share one."""
    return field.grid if frame is None or field.movie is None else field.movie.grid


def field_image(field: Field, frame: float | None = None) -> np.ndarray:
    """``(4, rows, columns)`` float32 vx, vy, speed and support; NaN where there is no field."""
    grid = image_grid(field, frame)
    xy = grid.raster_centres.reshape(-1, 2)
    vx, vy = field.at(xy, frame).T
    channels = vx, vy, np.hypot(vx, vy), field.support_at(xy, frame)
    return np.array(channels, dtype=np.float32).reshape(4, *grid.shape)


def sample_arrows(field: Field, display: DisplaySettings) -> Arrows:
    """The sparse samples, thinned to one per half arrow spacing."""
    spacing = _spacing(field, display) / 2
    position, velocity = field.samples.means
    _, kept = np.unique(np.floor(position / spacing) @ [1, 1j], return_index=True)
    position, velocity = position[kept], velocity[kept]
    support, measured = field.support_at(position), np.ones(len(position))
    return _visible(_arrows(field, display, position, velocity, support, measured, spacing))


def streamlines(
    field: Field, display: DisplaySettings, frame: float | None = None
) -> list[np.ndarray]:
    """Evenly spread paths along the field; none unless it `has_streamlines`.

    They end at walls, at sinks, beside each other, and where the arrows are faded or grey.
    """
    if not has_streamlines(field, display):
        return []
    spacing = max(_spacing(field, display), field.domain.extent.max() / 50)
    paths = _paths_from(_lattice(field, spacing), field, spacing / 3, frame)
    points = paths.reshape(-1, 2)
    is_drawn = np.isfinite(points[:, 0])
    if display.fade_unsupported:
        xy = points[is_drawn]
        is_clear = _clarity(field, display, xy, field.at(xy, frame), frame) > 0.5
        is_drawn[is_drawn] = is_clear & (field.support_at(xy, frame) >= 1)
    lengths = np.cumprod(is_drawn.reshape(paths.shape[:2]), axis=1).sum(axis=1)
    taken: set[complex] = set()
    kept = []
    for seed in np.argsort(-lengths, kind="stable"):
        line = paths[seed, : lengths[seed]]
        cells = (np.floor(line / (0.7 * spacing)) @ [1, 1j]).tolist()
        free = list(takewhile(lambda cell: cell not in taken, cells))
        if len(free) >= _SHORTEST_STREAM:
            kept.append(line[: len(free)])
            taken.update(free)
    return kept


def streamline_player(
    field: Field, display: DisplaySettings, progress: Progress | None = None
) -> Callable[[float | None], list[np.ndarray]]:
    """A function from a frame to its streamlines, which are all traced here, ahead of playing.

    Neighbouring frames get the very same list, so a viewer need only redraw when it gets another.
    """
    if field.movie is None:
        whole = streamlines(field, display)
        return lambda frame: whole
    windows, progress = field.movie.windows, progress or Progress()
    keys = np.linspace(0, windows.count - 1, min(windows.count, _MOST_STREAM_MOMENTS)).round()
    moments = windows.first + windows.step * keys
    traced = []
    for done, moment in enumerate(moments):
        progress.report("Tracing streamlines", done / len(moments))
        traced.append(streamlines(field, display, moment))
    nothing: list[np.ndarray] = []

    def streamlines_at(frame: float | None) -> list[np.ndarray]:
        if frame is None:
            return streamlines(field, display)
        if not moments[0] - windows.width / 2 <= frame <= moments[-1] + windows.width / 2:
            return nothing
        return traced[int(np.argmin(np.abs(moments - frame)))]

    return streamlines_at


def _paths_from(seeds: np.ndarray, field: Field, step: float, frame: float | None) -> np.ndarray:
    """``(seeds, steps, 2)`` by the midpoint rule; NaN after a path has left or turned back."""
    velocity_at = field.during(frame)

    def direction(xy: np.ndarray) -> np.ndarray:
        velocity = velocity_at(xy)
        speed = np.hypot(*velocity.T)[:, None]
        return velocity / np.where(speed > 0, speed, np.nan)

    paths = np.full((len(seeds), _STREAM_STEPS + 1, 2), np.nan)
    paths[:, 0] = seeds
    going, here, heading = np.arange(len(seeds)), seeds, direction(seeds)
    for number in range(1, _STREAM_STEPS + 1):
        # The last step's heading is near enough to find the middle of this one.
        previous, heading = heading, direction(here + step / 2 * heading)
        here = here + step * heading
        goes_on = ((previous * heading).sum(axis=1) > 0) & field.domain.contains(here)
        going, here, heading = going[goes_on], here[goes_on], heading[goes_on]
        if not len(going):
            break
        paths[going, number] = here
    return paths


def _spacing(field: Field, display: DisplaySettings) -> float:
    return float(field.domain.extent.max()) * display.arrow_spacing / 100


def _lattice(field: Field, spacing: float) -> np.ndarray:
    counts = np.maximum(np.floor(field.domain.extent / spacing - 0.2), 1)
    middle = field.domain.corner + field.domain.extent / 2
    x, y = (middle[axis] + (np.arange(n) - (n - 1) / 2) * spacing for axis, n in enumerate(counts))
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _fastest(field: Field) -> float:
    """The speed that tops the scales of colour and length."""
    if field.net_velocity:
        # Cells that get nowhere must not be magnified into a convincing flow.
        return max(field.top_speed, _CLEAR_FLOW * field.cell_speed) or 1.0
    return field.top_speed or 1.0


def can_turn_grey(field: Field) -> bool:
    """Whether fading may make grey specks of its arrows, as the movie plays."""
    is_guess = field.score is not None and field.score.is_like_chance(field.movie is not None)
    return is_guess or bool(field.net_velocity)


def _clarity(
    field: Field,
    display: DisplaySettings,
    position: np.ndarray,
    velocity: np.ndarray,
    frame: float | None,
) -> np.ndarray:
    if display.fade_unsupported and field.score and field.score.is_like_chance(frame is not None):
        return np.zeros(len(position))
    if not (field.net_velocity and display.fade_unsupported):
        return np.ones(len(position))
    chance = np.maximum(field.chance_speed_at(position, frame), 1e-12 * field.cell_speed)
    return np.interp(np.nan_to_num(np.hypot(*velocity.T) / chance), _BEYOND_CHANCE, [0, 1])


def _arrows(
    field: Field,
    display: DisplaySettings,
    position: np.ndarray,
    velocity: np.ndarray,
    support: np.ndarray,
    clarity: np.ndarray,
    spacing: float,
) -> Arrows:
    """An arrow at every position. One with no direction has no size, and is transparent."""
    velocity = np.nan_to_num(velocity)
    speed = np.hypot(*velocity.T)
    level = np.minimum(speed / _fastest(field), 1)
    share = np.interp(level, [0, 1], [_SHORTEST_EXACT, 1])
    if field.net_velocity:
        share = _SPECK + clarity * level * (1 - _SPECK)
    length = spacing * display.arrow_length * share
    extent = velocity * (length / np.where(speed > 0, speed, 1))[:, None]
    faintest = _FAINTEST if display.fade_unsupported else 1
    # Beside a cut in the domain the support can be unknown.
    known = np.nan_to_num(support, nan=_FULL_SUPPORT)
    opacity = np.interp(known, [0, _FULL_SUPPORT], [faintest, 1]) * (speed > 0)
    return Arrows(position, velocity, extent, support, opacity, level, clarity, spacing)


def _visible(arrows: Arrows) -> Arrows:
    drawn = arrows.speed > 0
    columns = {name: column[drawn] for name, column in vars(arrows).items() if name != "spacing"}
    return Arrows(**columns, spacing=arrows.spacing)

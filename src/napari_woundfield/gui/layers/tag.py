"""What a layer that the plugin made carries beside its data, so that any dock can take it up."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.results import Results
from ...field.domain import Domain
from ...io.images.lazy_movie import Movie
from ...response.wound import Wound
from ...tracks import Tracks
from ...work.value import Work

TAG = "woundfield"  # the key in a layer's metadata


@dataclass
class LineStyle:
    """The colours and width that we last gave a layer. Whatever differs now, the user chose."""

    colours: np.ndarray
    width: float = 1.0
    users_colour: np.ndarray | None = None
    users_width: float | None = None


@dataclass(frozen=True)
class ImageStyle:
    """A record of what the field's image last showed, and between which limits."""

    shows: str
    on_dark: bool
    limits: tuple[float, float]


@dataclass(frozen=True)
class ShownDomain:
    """The domain that a Labels layer stands for, and the same on the layer's own pixels."""

    domain: Domain
    canvas: Domain


@dataclass(frozen=True)
class ShownWound:
    """The wound that a layer stands for, and the layer's own form of it, if it can hold one."""

    wound: Wound | None
    pieces: list[np.ndarray]


@dataclass(frozen=True)
class PreparedWork:
    """Work that arrives with a Tracks layer: a saved analysis, a sample, a copy or a study's row.

    Attributes
    ----------
    results, view
        If there are results, they are shown at once, on the screen that ``view`` describes.
    is_sample
        It takes the user's settings instead of bringing its own.
    """

    work: Work
    results: Results | None = None
    view: dict[str, Any] = field(default_factory=dict)
    saved_path: Path | None = None
    is_saved: bool = True
    is_sample: bool = False


@dataclass
class LayerTag:
    """The plugin's entry in a layer's metadata.

    Attributes
    ----------
    path, part
        The file that the layer was read from, and which of its movies if it pools several.
    prepared
        It waits here until a dock has taken it up.
    pixel_shape
        For a movie, the corrected width and height that its scale was last set to.
    role, plane
        For a layer of ours: which one it is, and its matrix to the world in the first frame.
    """

    tracks: Tracks | None = None
    movie: Movie | None = None
    path: Path | None = None
    part: str = ""
    prepared: PreparedWork | None = None
    pixel_shape: tuple[float, float] | None = None
    role: str = ""
    plane: np.ndarray = field(default_factory=lambda: np.eye(3))
    line_style: LineStyle | None = None
    image_style: ImageStyle | None = None
    shown_domain: ShownDomain | None = None
    shown_wound: ShownWound | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> LayerTag:
        """A duplicated layer is the user's own."""
        return LayerTag(self.tracks, self.movie, self.path, self.part)


def tag_of(layer: Any) -> LayerTag:
    """A layer's tag; an empty one for a layer that has none."""
    tag = None if layer is None else layer.metadata.get(TAG)
    return tag if isinstance(tag, LayerTag) else LayerTag()

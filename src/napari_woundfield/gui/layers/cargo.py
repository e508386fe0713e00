"""What a layer that the plugin made carries beside its data, so that any dock can take it up."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.results import Results
from ...field.domain import Domain
from ...io.images.movie import Movie
from ...response.wound import Wound
from ...tracks import Tracks

CARGO = "woundfield"  # the key in a layer's metadata


@dataclass
class Pen:
    """The colours and width that we last gave a layer. Whatever differs now, the user chose."""

    colours: np.ndarray
    width: float = 1.0
    users_colour: np.ndarray | None = None
    users_width: float | None = None


@dataclass(frozen=True)
class Shading:
    """What the field's image last showed, and between which limits."""

    shows: str
    on_dark: bool
    limits: tuple[float, float]


@dataclass(frozen=True)
class Painting:
    """The domain that a Labels layer stands for, and the same on the layer's own pixels."""

    domain: Domain
    canvas: Domain


@dataclass(frozen=True)
class Marking:
    """The wound that a layer stands for, and the layer's own form of it, if it can hold one."""

    wound: Wound | None
    data: np.ndarray | None


@dataclass
class Cargo:
    """
    Attributes
    ----------
    path, part
        The file that the layer was read from, and which of its movies if it pools several.
    start, view
        A saved analysis or the sample, until a dock has opened it.
    pixel_size
        For a movie, the corrected size that its scale was last set to.
    role, plane
        For a layer of ours: which one it is, and its matrix to the world in the first frame.
    """

    tracks: Tracks | None = None
    movie: Movie | None = None
    path: Path | None = None
    part: str = ""
    start: Results | None = None
    view: dict[str, Any] = field(default_factory=dict)
    pixel_size: float | None = None
    role: str = ""
    plane: np.ndarray = field(default_factory=lambda: np.eye(3))
    pen: Pen | None = None
    shading: Shading | None = None
    painting: Painting | None = None
    marking: Marking | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> Cargo:
        """A duplicated layer is the user's own."""
        return Cargo(self.tracks, self.movie, self.path, self.part)


def cargo_of(layer: Any) -> Cargo:
    """A layer's cargo; an empty one for a layer that has none."""
    cargo = None if layer is None else layer.metadata.get(CARGO)
    return cargo if isinstance(cargo, Cargo) else Cargo()

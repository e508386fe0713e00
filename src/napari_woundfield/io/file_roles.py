"""What a file is taken for. Dropped files and a study's folder are sorted by this one rule."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from ..common.errors import InputError
from .failures import reading
from .images.formats import MOVIE_SUFFIXES, UNREAD_MOVIES
from .images.frame_folder import IMAGE_SUFFIXES, series_of
from .images.stack import open_image
from .saved.analysis_file import SUFFIX, is_analysis
from .tables.read_table import read_text_table
from .tracks.read import holds_tracks

# In the order of opening: each needs only those before it.
Role = Literal["analysis", "movie", "tracks", "settings", "domain", "wound", "study"]
ROLES: tuple[Role, ...] = get_args(Role)
STUDY_COLUMNS = ("tracks", "condition")

_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx")
_OTHER_TRACKS = (".xml", ".mdf", ".mat", ".geff")
_DOMAIN_WORDS = {"mask", "domain", "tissue"}
_ROLE_WORDS = {"tracks", "spots", "labels", "movie", "ome", "wound", "polygon", "outline"}
_MOST_MASK_VALUES = 8
_LARGEST_STUDY_BYTES = 200_000  # spares the reading of large track tables


def role_of(path: Path) -> Role | None:
    """By its type, and then by the words of its name. None if it is nothing that we read."""
    suffix, words = path.suffix.lower(), _words(path)
    last = next((word for word in reversed(words) if not word.isdigit()), "")
    if path.is_dir():
        return "tracks" if holds_tracks(path) else "movie"
    if is_analysis(path):
        return "analysis"
    if suffix == ".json":
        return role_of(path.parent) if path.name == "zarr.json" else "settings"
    if suffix in (".roi", ".zip"):
        return "wound" if "wound" in words and last not in _DOMAIN_WORDS else "domain"
    if suffix in IMAGE_SUFFIXES:  # a wound is never an image, so tail_wound.tif is the movie of one
        if last in ("labels", "tracks"):
            return "tracks"
        return "domain" if suffix == ".png" or _DOMAIN_WORDS & {words[0], last} else "movie"
    if suffix in MOVIE_SUFFIXES + UNREAD_MOVIES:  # opening the latter says how to convert them
        return "movie"
    if suffix in _TABLES:
        if last == "wound" or ("wound" in words and last in ("polygon", "outline", "coordinates")):
            return "wound"
        if words == ["readme"]:
            return None
        return "study" if _is_study(path) else "tracks"
    return "tracks" if suffix in _OTHER_TRACKS else None


def is_frame(path: Path) -> bool:
    """Whether a PNG, which `role_of` takes for a mask, is rather one picture of a movie."""
    is_plain_png = path.suffix.lower() == ".png" and not _DOMAIN_WORDS & set(_words(path))
    if not (is_plain_png and role_of(path) == "domain" and series_of(path)):
        return False
    with suppress(InputError), reading(path, "an image"):
        stack = open_image(path)
        return len(np.unique(stack.read((slice(None),) * len(stack.shape)))) > _MOST_MASK_VALUES
    return False


def subject_of(path: Path) -> str:
    """The name without the words that tell a role: ``fish1_mask`` belongs with ``fish1_tracks``."""
    return " ".join(word for word in _words(path) if word not in _ROLE_WORDS | _DOMAIN_WORDS)


def analysis_path_for(tracks: Path, movie: str = "") -> Path:
    """Where a study looks for the analysis of a track file, or of one ``movie`` that it pools."""
    name = " ".join([tracks.stem, *re.findall(r"[\w+-]+", movie)])
    return tracks.with_name(name + SUFFIX)


def _words(path: Path) -> list[str]:
    return re.findall(r"[^\W_]+", path.stem.lower()) or [""]


def _is_study(path: Path) -> bool:
    with suppress(InputError, OSError):
        if path.stat().st_size <= _LARGEST_STUDY_BYTES:
            read_text_table(path, STUDY_COLUMNS)
            return True
    return False

"""The simulated movies, as inputs that are ready to analyse."""

from __future__ import annotations

from ..analysis.inputs import Inputs, MovieReference
from ..analysis.results import Results
from ..analysis.settings import Settings
from ..sample import SAMPLE_NAMES, edge_wound, point_wound
from .images.lazy_movie import Movie


def open_sample(name: str = "wound", for_viewer: bool = True) -> tuple[Results, Movie]:
    """``"wound"`` comes with its still tissue and wound. ``"macrophages"`` leaves them to be found.

    Only the viewer needs the movie as a dask array, and dask takes long to import.
    """
    if name == "macrophages":
        point = point_wound.default_sample()
        channels = (point.movie, point.tissue) if for_viewer else point.channels
        size, interval = point_wound.PIXEL_SIZE, point_wound.FRAME_INTERVAL
        movie = Movie(channels[0], point_wound.NAME, None, size, interval, channels=channels)
        inputs = Inputs(point.tracks, movie=reference_to(movie))
    else:
        edge = edge_wound.default_sample()
        frames = edge.movie if for_viewer else edge.frames
        movie = Movie(
            frames, edge_wound.NAME, None, edge_wound.PIXEL_SIZE, edge_wound.FRAME_INTERVAL
        )
        inputs = Inputs(
            edge.tracks, edge.domain, edge.wound, reference_to(movie), tissue_is_still=True
        )
    return Results(inputs, Settings()), movie


def sample_movie(reference: MovieReference) -> Movie | None:
    name = SAMPLE_NAMES.get(reference.name)
    return None if name is None else open_sample(name)[1].with_channel(reference.channel)


def reference_to(movie: Movie) -> MovieReference:
    return MovieReference(
        movie.name, movie.data.shape, movie.path, movie.channel, movie.axes, movie.position
    )
